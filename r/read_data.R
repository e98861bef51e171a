# Turns the tables in an .rds or .RData file into text that Python parses like any other file.

as_text <- function(values) {
  if (inherits(values, "POSIXt")) return(format(values, "%Y-%m-%d %H:%M:%OS6%z"))
  if (inherits(values, "Date")) return(format(.Date(unclass(values)), "%Y-%m-%d"))
  if (inherits(values, "yearmon")) return(period_text(unclass(values), 12))
  if (inherits(values, "yearqtr")) return(period_text(unclass(values), 4))
  if (is.factor(values)) return(as.character(values))
  if (!is.atomic(values) || NCOL(values) != 1 || inherits(values, "integer64")) {
    return(rep("<not a plain column>", NROW(values)))
  }
  # Exponent form keeps all the digits, and cannot be taken for a thousands mark.
  if (is.double(values)) return(sprintf("%.17e", unclass(values)))
  if (is.logical(values)) values <- as.integer(values)
  as.character(values)
}

period_text <- function(years, frequency) {
  count <- round(years * frequency)
  year <- count %/% frequency
  switch(as.character(frequency),
    "1" = sprintf("%04d-01-01", year),
    "4" = sprintf("%04dQ%d", year, count %% 4 + 1),
    "12" = sprintf("%04dM%02d", year, count %% 12 + 1)
  )
}

# xts keeps seconds since 1970, with the index's class and zone as attributes.
xts_dates <- function(object) {
  index <- attr(object, "index")
  classes <- c(attr(index, "tclass"), attr(object, ".indexCLASS"))
  zone <- c(attr(index, "tzone"), attr(object, ".indexTZ"), "UTC")[1]
  if (!"POSIXct" %in% classes) zone <- "UTC"
  as_text(.POSIXct(as.numeric(index), zone))
}

# Dates are read from attributes, so neither zoo nor xts need be installed. NULL means undated.
dates_of <- function(object) {
  if (inherits(object, "xts")) return(xts_dates(object))
  if (inherits(object, "zoo")) return(as_text(attr(object, "index")))
  if (inherits(object, "ts")) {
    span <- attr(object, "tsp")
    if (span[1] < 1000) return(NULL)
    return(period_text(span[1] + (seq_len(NROW(object)) - 1) / span[3], span[3]))
  }
  if (is.null(dim(object))) names(object) else rownames(object)
}

is_table <- function(object) {
  is.data.frame(object) || (is.numeric(unclass(object)) && length(dim(object)) <= 2 && NROW(object) > 1)
}

columns_of <- function(object, name) {
  if (is.data.frame(object)) return(as.list(object))
  values <- matrix(as.vector(unclass(object)), nrow = NROW(unclass(object)))
  labels <- attr(object, "dimnames")[[2]]
  if (is.null(labels)) labels <- if (ncol(values) == 1) name else paste0("V", seq_len(ncol(values)))
  structure(lapply(seq_len(ncol(values)), function(j) values[, j]), names = labels)
}

# The rows of the table as lines, with the unit separator between cells.
read_table <- guarded(function(path, is_rds, wanted, stem) {
  objects <- new.env()
  if (is_rds) assign(stem, readRDS(path), objects) else load(path, objects)
  tables <- Filter(is_table, as.list(objects, sorted = TRUE))
  if (!length(tables)) stop("it holds no data frame, matrix, ts, zoo or xts object")
  if (!nzchar(wanted) && length(tables) == 1) wanted <- names(tables)
  if (!wanted %in% names(tables)) {
    stop("it holds ", paste(names(tables), collapse = ", "), "; choose one with --table (table= in Python)")
  }
  columns <- lapply(columns_of(tables[[wanted]], wanted), as_text)
  dates <- dates_of(tables[[wanted]])
  if (!is.null(dates)) columns <- c(structure(list(dates), names = ""), columns)
  lines <- c(paste(names(columns), collapse = "\x1f"), do.call(paste, c(unname(columns), sep = "\x1f")))
  list(enc2utf8(lines))
})

european_indices <- function() columns_of(datasets::EuStockMarkets)
