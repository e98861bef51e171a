\name{qgc_result}
\alias{qgc_result}
\alias{summary.qgc_result}
\alias{plot.qgc_result}
\alias{as.data.frame.qgc_result}
\alias{coef.qgc_result}
\alias{confint.qgc_result}
\alias{confint.qgc_regimes}
\alias{tidy.qgc_result}
\alias{glance.qgc_result}
\alias{tidy}
\alias{glance}
\title{Methods for Results}
\description{
  Results are plain lists that keep their data, and survive \code{\link{saveRDS}}. Only \code{coef} without
  \code{wald = TRUE} needs the \code{qgc} process again.
}
\usage{
\method{summary}{qgc_result}(object, ...)
\method{plot}{qgc_result}(x, which = NULL, term = NULL, ...)
\method{as.data.frame}{qgc_result}(x, row.names = NULL, optional = FALSE, table = "main", ...)
\method{coef}{qgc_result}(object, ...)
\method{confint}{qgc_result}(object, parm, level = 1 - object$level, ...)
\method{confint}{qgc_regimes}(object, parm, level = 0.95, ...)
\method{tidy}{qgc_result}(x, table = "main", ...)
\method{glance}{qgc_result}(x, ...)
}
\arguments{
  \item{x, object}{a result.}
  \item{which}{the main plot by default; or \code{"coefficients"}, or for a scan \code{"horizons"}.}
  \item{term}{the coefficient to draw; the first by default.}
  \item{table}{\code{"main"}, or as the result has them: \code{"by_quantile"}, \code{"coefficients"},
    \code{"break_table"}, \code{"step_table"}, \code{"by_date"} or \code{"by_horizon"}.}
  \item{parm}{the terms, or the breaks' numbers.}
  \item{level}{must be that of the stored intervals.}
  \item{row.names, optional}{not used.}
  \item{\dots}{for \code{plot}, graphical parameters.}
}
\value{
  \code{coef} gives a matrix of terms by quantiles, or one for each regime. \code{confint} gives the break dates with
  their intervals, or the pointwise bands of a test made with \code{wald = TRUE}.
}
\examples{
result <- qgc_test(FTSE ~ SMI, diff(log(EuStockMarkets)), quantiles = c(0.1, 0.5, 0.9),
                   draws = 99, wald = TRUE)
summary(result)
coef(result)
confint(result)
glance(result)
}
