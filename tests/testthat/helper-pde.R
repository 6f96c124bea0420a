# PDEs with closed forms. Each case has a `model`, its `exact` values at the
# rows of a table, and a way to `draw` parameters and such a table.

some_places <- function(domain, times) {
  expand.grid(
    z = stats::runif(sample(c(1, 3, 10), 1), domain[1], domain[2]),
    time = sort(stats::runif(sample(3, 1), times[1], times[2]))
  )
}

log_uniform <- function(from, to) exp(stats::runif(1, log(from), log(to)))

erfc <- function(x) 2 * stats::pnorm(-sqrt(2) * x)

bessel_zeros <- vapply(1:200, function(k) {
  stats::uniroot(besselJ, pi * (k - c(0.5, 0)), nu = 0, tol = 1e-14)$root
}, 1)

# The boundary's value contradicts the initial one.
heat_case <- function(geometry) {
  k <- 1:200
  roots <- switch(
    geometry, slab = pi * (k - 0.5), cylinder = bessel_zeros, sphere = pi * k
  )
  modes <- function(z) {
    switch(geometry,
      slab = 2 * (-1)^(k + 1) * cos(roots * z) / roots,
      cylinder = 2 * besselJ(roots * z, 0) / (roots * besselJ(roots, 1)),
      sphere = 2 * (-1)^(k + 1) * sin(roots * z) / (roots * z)
    )
  }
  list(
    model = pde_model(
      d(u) ~ dz(D * dz(u)),
      domain = 0:1, init = c(u = 1), right = u ~ 0, geometry = geometry
    ),
    draw = function() {
      list(
        pars = c(D = log_uniform(0.03, 1)), at = some_places(0:1, c(0.01, 1))
      )
    },
    exact = function(pars, at) {
      mapply(function(z, time) {
        sum(modes(z) * exp(-pars[["D"]] * roots^2 * time))
      }, at$z, at$time)
    }
  )
}

# Ogata and Banks's, with its own value at the far end.
dispersion_case <- function() {
  list(
    model = pde_model(
      d(u) ~ dz(D * dz(u)) - dz(u),
      domain = c(0, 1), init = c(u = 0), left = u ~ 1,
      right = u ~ pnorm((t - 1) / sqrt(2 * D * t + 1e-300)) +
        exp(min(1 / D, 700)) * pnorm(-(1 + t) / sqrt(2 * D * t + 1e-300))
    ),
    draw = function() {
      list(
        pars = c(D = 1 / log_uniform(0.1, 1000)),
        at = some_places(0:1, c(0.05, 0.75))
      )
    },
    exact = function(pars, at) {
      spread <- sqrt(2 * pars[["D"]] * at$time)
      log_tail <- stats::pnorm(-(at$z + at$time) / spread, log.p = TRUE)
      stats::pnorm((at$time - at$z) / spread) +
        exp(at$z / pars[["D"]] + log_tail)
    }
  )
}

# A solution that holds everywhere gives the start and both boundaries.
whole_line_case <- function(equation, solution, domain, times, draw_pars) {
  at_place <- function(z) eabf:::replace_names(solution, list(z = z))
  list(
    model = pde_model(
      equation,
      domain = domain,
      init = list(
        u = eabf:::new_formula(eabf:::replace_names(solution, list(t = 0)))
      ),
      left = eabf:::new_formula(quote(u), at_place(domain[1])),
      right = eabf:::new_formula(quote(u), at_place(domain[2]))
    ),
    draw = function() {
      list(pars = draw_pars(), at = some_places(domain, times))
    },
    exact = function(pars, at) {
      eval(solution, c(as.list(pars), list(z = at$z, t = at$time)))
    }
  )
}

# Two slabs of different diffusion, each deep enough to count as endless.
layers_case <- function() {
  list(
    model = pde_model(
      d(u) ~ dz(ifelse(z < a, D, 1) * dz(u)),
      domain = c(-5, 5), init = list(u = ~ z < a)
    ),
    draw = function() {
      pars <- c(a = stats::runif(1, -0.3, 0.3), D = log_uniform(0.001, 1))
      list(pars = pars, at = some_places(c(-0.5, 0.5), c(0.01, 0.2)))
    },
    exact = function(pars, at) {
      x <- (at$z - pars[["a"]]) / (2 * sqrt(at$time))
      middle <- 1 / (1 + 1 / sqrt(pars[["D"]]))
      ifelse(
        x > 0, middle * erfc(x), 1 - (1 - middle) * erfc(-x / sqrt(pars[["D"]]))
      )
    }
  )
}

burgers_case <- function() {
  list(
    model = pde_model(
      d(u) ~ dz(nu * dz(u) - u^2 / 2),
      domain = c(-1.5, 3.5), init = list(u = ~ 1 + ifelse(z < z0, jump, 0)),
      left = u ~ 1 + jump, right = "outflow"
    ),
    draw = function() {
      pars <- c(
        nu = log_uniform(0.005, 0.1), jump = stats::runif(1, 0.5, 1.5),
        z0 = stats::runif(1, 0.3, 0.7)
      )
      list(pars = pars, at = some_places(c(0.5, 1.5), c(0.1, 0.5)))
    },
    exact = function(pars, at) {
      burgers_exact(
        at$z, at$time, 1 + pars[["jump"]], 1, pars[["z0"]], pars[["nu"]]
      )
    }
  )
}

pde_cases <- function() {
  c(
    lapply(
      c(slab = "slab", cylinder = "cylinder", sphere = "sphere"), heat_case
    ),
    list(
      dispersion = dispersion_case(),
      fisher = whole_line_case(
        d(u) ~ dz(dz(u)) + r * u * (1 - u),
        quote(1 / (1 + exp(sqrt(r / 6) * z - 5 * r * t / 6))^2), c(-5, 10),
        c(0.1, 2), function() c(r = log_uniform(0.3, 6))
      ),
      porous = whole_line_case(
        d(u) ~ dz(dz(u^2)),
        quote(pmax(h - z^2 / (12 * (1 + t)^(2 / 3)), 0) / (1 + t)^(1 / 3)),
        c(-6, 6), c(0.1, 2), function() c(h = stats::runif(1, 0.3, 1))
      ),
      layers = layers_case(), burgers = burgers_case()
    )
  )
}

# The true error over the tolerance, or NA if eabf warned that it was missed.
pde_excess <- function(case, tolerance) {
  problem <- case$draw()
  run <- with_warnings(
    solve_model(case$model, problem$pars, problem$at, tolerance)
  )
  if (length(run$warnings) > 0) {
    NA
  } else {
    max(abs(run$value$u - case$exact(problem$pars, problem$at))) / tolerance
  }
}

scratch_problem <- function(data = reference("scratch_assay")) {
  model <- pde_model(
    d(u) ~ dz(D * dz(u)) + r * u * (1 - u / K),
    domain = c(25, 1875),
    init = list(u = stats::aggregate(cells ~ z, data[data$time == 0, ], mean))
  )
  inverse_problem(model, data[data$time > 0, ], cells ~ dnorm(u, sigma), c(
    D ~ dlnorm(6.5, 1), r ~ dlnorm(-3, 1), K ~ dlnorm(4.8, 0.5),
    sigma ~ dexp(0.1)
  ))
}
