# Data files, and saved results.

as_series <- function(answer) structure(decode_table(answer$columns), qgc = answer$origin)

qgc_read <- function(files, ...) {
  as_series(ask(list(call = "read", files = as.list(path.expand(files)), options = encode_options(list(...)))))
}

qgc_prepare <- function(data, ...) {
  as_series(ask(list(call = "prepare", data = encode_data(data), options = encode_options(list(...)))))
}

require_result <- function(x) {
  if (!inherits(x, "qgc_result")) fail("InputError", "x must be a result, such as that of qgc_test() or qgc_load().")
}

qgc_save <- function(x, file) {
  require_result(x)
  ask(list(call = "save", json = x$json, file = path.expand(file)))
  invisible(file)
}

qgc_load <- function(file) as_result(ask(list(call = "load", path = path.expand(file))))

qgc_verify <- function(x, data = NULL, ...) {
  if (!is.character(x)) require_result(x)
  result <- if (is.character(x)) list(path = path.expand(x)) else list(json = x$json, data = x$request$data)
  if (is.character(data)) result$files <- as.list(path.expand(data))
  if (!is.character(data) && !is.null(data)) result$data <- encode_data(data)
  outcome <- ask(c(list(call = "verify", options = encode_options(list(...))), result), shows_progress())
  structure(outcome, class = "qgc_verification")
}

print.qgc_verification <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}
