# Reads a formula of effect, causes and controls.

terms_of <- function(side) {
  if (is.null(side)) return(list())
  operator <- if (is.call(side)) as.character(side[[1]])[1] else ""
  if (operator %in% c("+", "(")) return(unlist(lapply(as.list(side)[-1], terms_of)))
  if (operator %in% c("-", "*", "/", ":", "^", "|") || is.numeric(side)) {
    fail(
      "InputError", "Cannot use ", deparse1(side), " in the formula, which is effect ~ causes | controls, with + ",
      "between series. Put arithmetic in I(), and an awkward name in backticks. A constant is always included."
    )
  }
  list(side)
}

formula_roles <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    fail("InputError", "formula must be effect ~ causes, or effect ~ causes | controls.")
  }
  right <- formula[[3]]
  sides <- if (is.call(right) && identical(right[[1]], quote(`|`))) as.list(right)[-1] else list(right, NULL)
  list(effect = terms_of(formula[[2]]), cause = terms_of(sides[[1]]), controls = terms_of(sides[[2]]))
}

label_of <- function(term) if (is.name(term)) as.character(term) else deparse1(term)

# Names that are not columns, and expressions, are evaluated. Other names are left for the child to find or refuse.
computed_series <- function(terms, columns, data, scope, defined) {
  terms <- stats::setNames(terms, vapply(terms, label_of, ""))
  is_computed <- function(term, label) {
    !label %in% c(".", names(columns), defined) && (is.call(term) || is.numeric(get0(label, scope)))
  }
  terms <- terms[as.logical(Map(is_computed, terms, names(terms))) & !duplicated(names(terms))]
  Map(function(term, label) evaluated(term, label, columns, data, scope), terms, names(terms))
}

evaluated <- function(term, label, columns, data, scope) {
  values <- eval(term, columns, scope)
  if (is_series_list(data)) return(values)
  # On plain columns stats::lag() would move nothing, and a series with its own dates would be paired by row.
  has_other_dates <- !is.null(attr(values, "tsp")) && !identical(attr(values, "tsp"), attr(data, "tsp"))
  if (NROW(values) != NROW(data) || has_other_dates || (inherits(values, "zoo") && !inherits(data, "zoo"))) {
    fail(
      "InputError", label, " does not have the rows of data. For differences use transform, and for lags use lags; ",
      "give series with dates of their own as a named list."
    )
  }
  as.vector(unclass(values))
}

# The series' names by role, and the data to send.
formula_request <- function(formula, data, options) {
  roles <- formula_roles(formula)
  if (is.null(data)) data <- list()
  columns <- if (is_series_list(data)) data else columns_of(data)
  terms <- c(unlist(roles), lapply(options$exog, as.name))
  more <- computed_series(terms, columns, data, environment(formula), names(options$define))
  labels <- lapply(roles, function(role) vapply(role, label_of, ""))
  others <- setdiff(names(Filter(is.numeric, columns)), c(unlist(labels), options$exog))
  expand <- function(role) as.list(c(role[role != "."], if ("." %in% role) others))
  list(roles = Filter(length, lapply(labels, expand)), data = encode_data(data, more))
}
