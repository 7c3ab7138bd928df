# Times flan, rSalvador or mlemur on one job. Called by speed.py: Rscript peers.R < job.json
# Prints {"ms": best time of a warm call, "answer": numbers to compare}.
job <- jsonlite::fromJSON(file("stdin"), simplifyDataFrame = FALSE)
suppressMessages(library(job$peer, character.only = TRUE))
x <- job$counts
e <- job$plating_efficiency
w <- 1 / job$rho
survival <- (1 - 2 * job$delta) / (1 - job$delta)  # mlemur's m is alpha times this

salvador <- function(x) {
  stopifnot(job$delta == 0, w == 1)
  if (e < 1) c(newton.LD.plating(x, e = e), confint.LD.plating(x, e = e))
  else c(newton.LD(x), confint.LD(x))
}

call <- switch(paste(job$peer, job$task),
  "rsalvador alpha" = function() salvador(x),
  "rsalvador batch" = function() unlist(lapply(job$samples, salvador)),
  "mlemur alpha" = function() mle.mutations(x, e = e, w = w, death = job$delta, lag = job$lag,
                                            phi = job$inoculum_fraction, poisson = job$background) / survival,
  "rsalvador joint" = function() {
    stopifnot(job$delta == 0, e == 1)
    best <- newton.joint.MK(x)
    c(best[1], confint.profile.m(x), 1 / best[2], rev(1 / confint.profile.w(x)))
  },
  "flan gf" = function() {
    fit <- mutestim(x, method = "GF", death = job$delta, plateff = e)
    c(fit$mutations, fit$fitness)
  },
  "flan scan" = function() {
    sapply(job$deltas, function(d) mutestim(x, method = "GF", death = d)$mutations)
  },
  "flan simulate" = function() {
    counts <- rflan(job$n, mutations = job$alpha, death = job$delta, dist = list(name = "exp"))$mc
    mean(counts <= 30)
  },
  "flan pmf" = function() dflan(0:job$n, mutations = job$alpha, death = job$delta)[c(1, 11, 501)]
)

timed <- function() {
  start <- Sys.time()
  answer <<- suppressWarnings(call())
  1000 * as.numeric(Sys.time() - start, units = "secs")
}
set.seed(1)
invisible(timed())
times <- replicate(max(1, floor(2000 / timed())), timed())
cat("\n", jsonlite::toJSON(list(ms = min(times), answer = I(as.numeric(answer))),
                           auto_unbox = TRUE, digits = NA, na = "null"), "\n")
