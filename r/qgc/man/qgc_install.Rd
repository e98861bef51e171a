\name{qgc_install}
\alias{qgc_install}
\alias{qgc_doctor}
\alias{qgc_stop}
\title{Set Up the qgc Command}
\description{
  The package hands its work to one \code{qgc} process, which starts with the first call and ends with the session or
  with \code{qgc_stop}. \code{qgc_install} puts that command into a Python environment of its own, under
  \code{tools::R_user_dir("qgc")}. \code{qgc_doctor} says what is missing.
}
\usage{
qgc_install(source = NULL, python = Sys.which("python3"))
qgc_doctor(fix = FALSE)
qgc_stop()
}
\arguments{
  \item{source}{a checkout, a wheel or a git URL of qgc-r. By default, the source that this package was installed from.}
  \item{python}{Python 3.10 or later.}
  \item{fix}{install the rpy2 that fits this R.}
}
\details{
  The command is looked for in the option \code{qgc.command}, the variable \env{QGC_COMMAND}, that environment, the
  \env{PATH}, and the checkout whose \file{scripts/setup} installed this package. Its fits use this session's R and
  libraries, which must hold \pkg{quantreg}.
}
\value{\code{qgc_install} and \code{qgc_doctor} return whether all is well, invisibly.}
\examples{
\dontrun{qgc_install()}
qgc_stop()
}
