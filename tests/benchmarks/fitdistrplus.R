# Fit each row of a CSV file. Prints the best seconds per sample, the failures and the version.
suppressMessages(library(fitdistrplus))
samples <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
dep <- function(x, lam, beta) lam * beta * exp(-beta * x + lam * expm1(-beta * x)) / -expm1(-lam)
pep <- function(q, lam, beta) expm1(lam * expm1(-beta * q)) / expm1(-lam)
fails <- function(x) {
  start <- list(lam = 1, beta = 1 / mean(x))
  inherits(try(fitdist(unname(x), "ep", start = start), silent = TRUE), "try-error")
}
seconds <- Inf
for (round in 1:3) {
  taken <- system.time(capture.output(failed <- suppressWarnings(apply(samples, 1, fails))))
  seconds <- min(seconds, taken[["elapsed"]])
}
cat(seconds / nrow(samples), sum(failed), as.character(packageVersion("fitdistrplus")), "\n")
