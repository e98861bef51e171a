\name{qgc_scan}
\alias{qgc_scan}
\title{Test Many Pairs, Lag Orders, Quantile Ranges and Horizons}
\description{Tests each cause on its own against each effect, and adjusts the p-values for the number of tests.}
\usage{
qgc_scan(formula = NULL, data = NULL, lags = 1, quantiles = "0.05:0.95",
         horizon = 1, ...)
}
\arguments{
  \item{formula}{\code{effects ~ causes | controls}. Without it, every pair is tested both ways.}
  \item{data}{as in \code{\link{qgc_test}}.}
  \item{lags, horizon}{one or several lag orders, and horizons.}
  \item{quantiles}{one or several ranges, such as \code{c("0.05:0.20", "0.80:0.95")}.}
  \item{\dots}{the other arguments of \code{\link{qgc_test}}, and further \link[=qgc_options]{options}.}
}
\value{A \link[=qgc_result]{result}, whose data frame has a row for each test and statistic.}
\examples{
scan <- qgc_scan(FTSE ~ SMI + CAC, EuStockMarkets, transform = "log-returns",
                 quantiles = c("0.05:0.15", "0.85:0.95"), inference = "robust")
tidy(scan)
plot(scan)
}
