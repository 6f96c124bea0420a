# One record for each noise family. Its density and distance for sampling are in
# its record in src/likelihood/noise_families.cpp.
#   signature: R's arguments, and ours.
#   arguments: from those, the expressions that the core takes, location first.
#   domains:   a test for each of the core's arguments.
#   support:   a test for the response.
#   trials:    the core's argument, if any, that must be known and that the
#              response cannot exceed.
#   mean_uses: the core's arguments on which the centre depends.
# The rest take `a`, a list of the core's arguments as numbers. `mean` is the
# centre, and `expectation` the true mean where that differs. A family that can
# be censored has `log_cdf`. One that is normal on some scale has `standardise`,
# which correlated noise and the paper's theorem need.
noise_family <- function(signature, arguments, domains, support, mean,
                         log_density, random, expectation = NULL,
                         log_cdf = NULL, standardise = NULL, trials = NULL,
                         mean_uses = 1) {
  lapply(stats::setNames(nm = names(formals())), get, envir = environment())
}

domain <- function(holds, text) list(holds = holds, text = text)
real_line <- domain(is.finite, "finite")
positive <- domain(function(x) is.finite(x) & x > 0, "positive")
not_negative <- domain(function(x) is.finite(x) & x > -1e-6, "zero or more")
probability <- domain(function(x) x >= 0 & x <= 1, "between 0 and 1")
counts <- domain(
  function(x) x >= 0 & abs(x - round(x)) < 1e-7, "a whole number, zero or more"
)

gaussian_family <- function(signature, support, to_scale, from_scale, mean) {
  standardise <- function(y, a) (to_scale(y) - a[[1]]) / a[[2]]
  noise_family(
    signature = signature, arguments = function(given, source) given[1:2],
    domains = list(real_line, positive), support = support,
    standardise = standardise, mean = mean,
    expectation = if (identical(to_scale, log)) {
      function(a) exp(a[[1]] + a[[2]]^2 / 2)
    },
    log_density = function(y, a) {
      stats::dnorm(standardise(y, a), log = TRUE) - log(a[[2]]) -
        if (identical(to_scale, log)) log(y) else 0
    },
    log_cdf = function(y, a) stats::pnorm(standardise(y, a), log.p = TRUE),
    random = function(a, z = stats::rnorm(length(a[[1]]))) {
      from_scale(a[[1]] + a[[2]] * z)
    }
  )
}

laplace_family <- function(signature, support, to_scale, from_scale) {
  standardise <- function(y, a) (to_scale(y) - a[[1]]) / a[[2]]
  noise_family(
    signature = signature, arguments = function(given, source) given[1:2],
    domains = list(real_line, positive), support = support,
    mean = function(a) from_scale(a[[1]]),
    expectation = if (identical(to_scale, log)) {
      function(a) exp(a[[1]]) / pmax(1 - a[[2]]^2, 0)
    },
    log_density = function(y, a) {
      -abs(standardise(y, a)) - log(2 * a[[2]]) -
        if (identical(to_scale, log)) log(y) else 0
    },
    log_cdf = function(y, a) log_laplace_cdf(standardise(y, a)),
    random = function(a) {
      n <- length(a[[1]])
      from_scale(a[[1]] + a[[2]] * (stats::rexp(n) - stats::rexp(n)))
    }
  )
}

log_laplace_cdf <- function(z) {
  ifelse(z < 0, z - log(2), log1p(-exp(-abs(z)) / 2))
}

# In R, the second argument of dt() is not a location.
check_central <- function(arguments, source) {
  if ("ncp" %in% names(arguments)) {
    abort_eabf("formula", c(
      "{.code {source}} gives {.arg ncp}, the second argument of R's {.fn dt}.",
      i = "The non-central t is not supported. To shift and scale, write
           {.code dt(df, location = m, scale = s)}."
    ))
  }
}

negative_binomial_arguments <- function(given, source) {
  if (is.null(given$mu) == is.null(given$prob)) {
    abort_eabf(
      "formula", "{.code {source}} needs one of {.arg mu} and {.arg prob}."
    )
  }
  mean <- given$mu %||%
    bquote(.(given$size) * (1 - .(given$prob)) / .(given$prob))
  list(mu = mean, size = given$size)
}

noise_families <- list(
  dnorm = gaussian_family(
    function(mean = 0, sd = 1, correlation = NULL, censored_below = NULL) NULL,
    real_line, identity, identity, function(a) a[[1]]
  ),
  dlnorm = gaussian_family(
    function(meanlog = 0, sdlog = 1, correlation = NULL,
             censored_below = NULL) {
      NULL
    },
    positive, log, exp, function(a) exp(a[[1]])
  ),
  dt = noise_family(
    signature = function(df, ncp = NULL, location = 0, scale = 1,
                         censored_below = NULL) {
      NULL
    },
    arguments = function(given, source) {
      check_central(given, source)
      given[c("location", "scale", "df")]
    },
    domains = list(real_line, positive, positive), support = real_line,
    mean = function(a) a[[1]],
    log_density = function(y, a) {
      stats::dt((y - a[[1]]) / a[[2]], a[[3]], log = TRUE) - log(a[[2]])
    },
    log_cdf = function(y, a) {
      stats::pt((y - a[[1]]) / a[[2]], a[[3]], log.p = TRUE)
    },
    random = function(a) a[[1]] + a[[2]] * stats::rt(length(a[[1]]), a[[3]])
  ),
  dlaplace = laplace_family(
    function(location = 0, scale = 1, censored_below = NULL) NULL,
    real_line, identity, identity
  ),
  dloglaplace = laplace_family(
    function(locationlog = 0, scalelog = 1, censored_below = NULL) NULL,
    positive, log, exp
  ),
  dpois = noise_family(
    signature = function(lambda) NULL,
    arguments = function(given, source) given,
    domains = list(not_negative), support = counts,
    mean = function(a) abs(a[[1]]),
    log_density = function(y, a) stats::dpois(y, abs(a[[1]]), log = TRUE),
    random = function(a) stats::rpois(length(a[[1]]), abs(a[[1]]))
  ),
  dnbinom = noise_family(
    signature = function(size, prob = NULL, mu = NULL) NULL,
    arguments = negative_binomial_arguments,
    domains = list(not_negative, domain(function(x) x > 0, "positive")),
    support = counts, mean = function(a) abs(a[[1]]),
    log_density = function(y, a) {
      stats::dnbinom(y, a[[2]], mu = abs(a[[1]]), log = TRUE)
    },
    random = function(a) {
      stats::rnbinom(length(a[[1]]), a[[2]], mu = abs(a[[1]]))
    }
  ),
  dbinom = noise_family(
    signature = function(size, prob) NULL,
    arguments = function(given, source) given[c("prob", "size")],
    domains = list(probability, counts), support = counts, trials = 2,
    mean_uses = 1:2,
    mean = function(a) a[[2]] * reflect_probability(a[[1]]),
    log_density = function(y, a) {
      stats::dbinom(y, a[[2]], reflect_probability(a[[1]]), log = TRUE)
    },
    random = function(a) {
      stats::rbinom(length(a[[1]]), a[[2]], reflect_probability(a[[1]]))
    }
  )
)

reflect_probability <- function(p) {
  pmin(abs(p), 2 - p)
}
