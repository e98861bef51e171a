# qgc's robust tests and break intervals in plain R. They are its own extension, and not in the paper.
#
#'   source("reference.R"); source("robust.R")
#'   returns <- diff(log(EuStockMarkets))
#'   robust_granger(lagged_model(cause = returns[, "SMI"], effect = returns[, "FTSE"], lags = 1), draws = 199)

# The hits of the null model, or of the full one, less their least-squares fit on its regressors.
balanced_scores <- function(model, taus, in_full = FALSE) {
  x <- if (in_full) cbind(model$w, model$z) else model$w
  coefficients <- fit_quantiles(x, model$y, taus)
  residuals <- model$y - x %*% coefficients
  zero <- zero_size(model$y)
  hits <- (residuals <= zero) + 0
  psi <- qr.resid(qr(x), hits)
  psi[, apply(abs(psi), 2, max) <= 1e-9] <- 0
  list(
    x = x,
    coefficients = coefficients,
    causes = whiten(model)[, seq_len(ncol(model$z)), drop = FALSE],
    hits = hits,
    psi = psi,
    near = vapply(seq_along(taus), function(j) near_plane(residuals[, j], taus[j], zero), logical(nrow(x)))
  )
}

# LM1 for each row and tau, and s, from any scores.
score_detectors <- function(causes, psi) {
  n <- nrow(psi)
  lm1 <- 0 * psi
  lm2 <- 0
  for (column in seq_len(ncol(causes))) {
    h <- apply(causes[, column] * psi, 2, cumsum)
    lm1 <- pmax(lm1, abs(h - outer(seq_len(n) / n, h[n, ])))
    lm2 <- pmax(lm2, abs(h[n, ]))
  }
  list(lm1 = lm1, s = apply(lm1, 2, max) + lm2)
}

# One sign for each run of rows, less what a refit would take from the flipped scores.
flipped_detectors <- function(scores, signs) {
  n <- nrow(scores$psi)
  e <- rep(signs, diff((0:length(signs) * as.numeric(n)) %/% length(signs))) * scores$psi
  for (j in seq_len(ncol(e))) {
    window <- scores$x * scores$near[, j]
    e[, j] <- e[, j] - window %*% solve(crossprod(window), crossprod(scores$x, e[, j]))
  }
  score_detectors(scores$causes, e)
}

shifted_detectors <- function(scores, offset) {
  n <- nrow(scores$psi)
  score_detectors(scores$causes, scores$psi[(seq_len(n) + offset - 1) %% n + 1, , drop = FALSE])
}

# The shortest block that holds 95% of the largest long-run variance, and that variance.
block_length <- function(scores) {
  longest <- nrow(scores$psi) %/% 10
  covariances <- function(values) drop(acf(values, longest - 1, "covariance", plot = FALSE, demean = FALSE)$acf)
  of_scores <- rowSums(apply(scores$psi, 2, covariances))
  if (of_scores[1] == 0) return(list(block = 1, inflation = 1))
  variances <- apply(scores$causes, 2, function(cause) {
    product <- covariances(cause) * of_scores
    r <- product[-1] / product[1]
    vapply(seq_len(longest), function(l) 1 + 2 * sum(pmax(0, 1 - seq_along(r) / l) * r), numeric(1))
  })
  block <- max(apply(variances, 2, function(v) which(v >= 0.95 * max(v))[1]))
  list(block = block, inflation = if (block > 1) max(variances) else 1)
}

robust_cusum <- function(lm1) {
  peaks <- apply(lm1, 2, max)
  c(exp = exp_lm(peaks), sup = sup_lm(peaks))
}

# Each curve is scaled to peak at its statistic.
robust_cusum_curves <- function(lm1) {
  curves <- cusum_curves(lm1)
  if (max(curves) > 0) sweep(curves, 2, robust_cusum(lm1) / apply(curves, 2, max), "*") else curves
}

robust_granger <- function(model, taus = default_taus, draws = 999, block = NULL) {
  n <- length(model$y)
  scores <- balanced_scores(model, taus)
  if (is.null(block)) block <- block_length(scores)$block
  both <- function(found) c(exp_lm = exp_lm(found$s), sup_lm = sup_lm(found$s))
  observed <- both(score_detectors(scores$causes, scores$psi))
  pvalue <- function(draw) (1 + rowSums(replicate(draws, both(draw())) >= observed)) / (1 + draws)
  by_signs <- pvalue(function() flipped_detectors(scores, sample(c(-1, 1), n %/% block, replace = TRUE)))
  by_shifts <- if (block > 1) pvalue(function() shifted_detectors(scores, sample.int(n - 1, 1))) else 0
  data.frame(stat = observed, pvalue = pmax(by_signs, by_shifts), block = block)
}

# Orthogonal columns of mean square one, with the same span.
whitened <- function(columns) {
  parts <- eigen(crossprod(columns) / nrow(columns), symmetric = TRUE)
  kept <- parts$values > max(1e-12 * parts$values[1], 1e-20)
  sweep(columns %*% parts$vectors[, kept, drop = FALSE], 2, sqrt(parts$values[kept]), "/")
}

# L(b) for each cut b: how much of the scores the causes explain, when fitted on each side of it.
date_profile <- function(model, taus) {
  n <- length(model$y)
  scores <- balanced_scores(model, taus)
  u <- whitened(scale(scores$hits %*% cbind(1, taus - mean(taus)), scale = FALSE))
  deviations <- abs(drop(model$y - model$w %*% fit_quantiles(model$w, model$y, 0.5)))
  local <- vapply(seq_len(n), function(i) mean(deviations[max(1, i - 20):min(n, i + 20)]), numeric(1))
  x <- whitened(scores$causes / pmax(local, 0.05 * mean(deviations)))
  explained <- function(rows) {
    gram <- diag(1e-6, ncol(x))
    cross <- 0
    sums <- numeric(n)
    for (count in seq_len(n)) {
      gram <- gram + tcrossprod(x[rows[count], ])
      cross <- cross + outer(x[rows[count], ], u[rows[count], ])
      sums[count] <- sum(cross * solve(gram, cross))
    }
    sums
  }
  trim <- max(10, floor(0.02 * n))
  cuts <- trim:(n - trim)
  values <- explained(seq_len(n))[cuts] + explained(rev(seq_len(n)))[n - cuts]
  list(cuts = cuts, values = values / block_length(scores)$inflation)
}

# The first and last cut of the 95% set, widened to hold the reported one.
date_interval <- function(profile, cut) {
  range(cut, profile$cuts[profile$values >= max(profile$values) + 2 * log(1 - sqrt(0.95))])
}
