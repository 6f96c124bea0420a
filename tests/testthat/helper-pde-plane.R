# More PDEs with closed forms, as in helper-pde.R: those of two dimensions, and
# those with a capacity, a lumped state, a steady state or a moving source.

unit_square <- list(x = 0:1, y = 0:1)

plane_places <- function(domain, times) {
  count <- sample(c(1, 3, 10), 1)
  places <- data.frame(lapply(domain, function(ends) {
    stats::runif(count, ends[1], ends[2])
  }))
  if (length(times) > 1) times <- stats::runif(sample(2, 1), times[1], times[2])
  merge(places, data.frame(time = times))
}

# `solution` is a formula in the place, the time and the parameters.
plane_case <- function(model, solution, times, draw_pars,
                       where = model$domain) {
  list(
    model = model,
    draw = function() list(pars = draw_pars(), at = plane_places(where, times)),
    exact = function(pars, at) {
      eval(solution, c(as.list(pars), at, list(t = at$time)), baseenv())
    }
  )
}

# A solution that holds everywhere gives the start and every side.
whole_plane_case <- function(equation, solution, domain, times, draw_pars,
                             ...) {
  start <- if (identical(times, Inf)) 0 else eabf:::replace_names(
    solution, list(t = 0)
  )
  model <- pde_model(
    equation, ...,
    domain = domain, init = list(u = eabf:::as_initial_value(start)),
    boundary = eabf:::new_formula(quote(u), solution)
  )
  plane_case(model, solution, times, draw_pars)
}

# A can whose wall and lid contradict its first temperature.
can_case <- function() {
  parts <- lapply(c("cylinder", "slab"), heat_case)
  case <- plane_case(
    pde_model(
      d(u) ~ div(D * grad(u)),
      domain = unit_square, init = c(u = 1), right = u ~ 0, top = u ~ 0,
      geometry = "cylinder"
    ),
    NULL, c(0.02, 1), function() c(D = log_uniform(0.05, 1))
  )
  case$exact <- function(pars, at) {
    parts[[1]]$exact(pars, list(z = at$x, time = at$time)) *
      parts[[2]]$exact(pars, list(z = at$y, time = at$time))
  }
  case
}

# Kellogg's (1975): the first and third quadrants conduct so much better that
# the solution goes as the distance to the power `g`. It is stretched along x by
# `k`.
checkerboard_case <- function(domain = list(x = c(-1, 1), y = c(-1, 1))) {
  angle <- quote(abs(atan2(y - x / k, x / k + y)))
  sector <- bquote(ifelse(
    .(angle) < pi / 4, sin(g * pi / 4) * cos(g * .(angle)),
    ifelse(
      .(angle) < 3 * pi / 4, cos(g * pi / 4) * sin(g * (pi / 2 - .(angle))),
      -sin(g * pi / 4) * cos(g * (pi - .(angle)))
    )
  ))
  whole_plane_case(
    d(u) ~ div(
      ifelse((x < 0) == (y < 0), 1 / tan(g * pi / 4)^2, 1) * c(k^2, 1) * grad(u)
    ),
    bquote(((x / k)^2 + y^2)^(g / 2) * .(sector) / sin(g * pi / 4)), domain,
    Inf, function() c(g = log_uniform(0.05, 1), k = log_uniform(0.3, 3))
  )
}

plane_cases <- function() {
  list(
    can = can_case(), checkerboard = checkerboard_case(),
    plume = whole_plane_case(
      d(u) ~ div(c(D, D / 3) * grad(u) - c(vx, vy) * u),
      quote(s / (s + t) * exp(
        -((x - 0.3 - vx * t)^2 + 3 * (y - 0.4 - vy * t)^2) / (4 * D * (s + t))
      )),
      unit_square, c(0.05, 0.6), function() {
        c(D = log_uniform(0.005, 0.1), s = 0.2, vx = stats::runif(1), vy = 0.3)
      }
    ),
    invasion = whole_plane_case(
      d(u) ~ div(grad(u)) + r * u * (1 - u),
      quote(1 / (1 + exp(
        sqrt(r / 6) * (x * cos(a) + y * sin(a)) - 5 * r * t / 6
      ))^2),
      list(x = c(-3, 5), y = c(-3, 5)), c(0.1, 1),
      function() c(r = log_uniform(0.5, 4), a = stats::runif(1, 0, 1.5))
    ),
    tensor = whole_plane_case(
      d(u) ~ div(c(
        2 * grad(u)[1] + b * grad(u)[2], b * grad(u)[1] + grad(u)[2]
      )) + (2 * k^2 + 9 + 6 * b * k) * sin(k * x + 3 * y),
      quote(sin(k * x + 3 * y)), unit_square, Inf,
      function() c(b = stats::runif(1, -1, 1), k = log_uniform(1, 12))
    ),
    # A round source. Outside it, the solution is that of a point.
    disc = whole_plane_case(
      d(u) ~ div(grad(u)) + 4 / r^2 * ((x - a)^2 + (y - 0.5)^2 < r^2),
      quote(ifelse(
        (x - a)^2 + (y - 0.5)^2 < r^2, 1 - ((x - a)^2 + (y - 0.5)^2) / r^2,
        -log(((x - a)^2 + (y - 0.5)^2) / r^2)
      )),
      unit_square, Inf,
      function() c(a = stats::runif(1, 0.3, 0.7), r = log_uniform(0.003, 0.25))
    )
  )
}

# Crank's (1975, 4.37) sheet in a bath of `a` times its volume.
bath_case <- function() {
  list(
    model = pde_model(
      d(c) ~ dz(D * dz(c)), a * d(u) ~ -flux(c, z = 1),
      domain = 0:1, init = c(c = 0, u = 1), right = c ~ u, lumped = "u"
    ),
    draw = function() {
      pars <- c(D = log_uniform(0.03, 1), a = log_uniform(0.2, 5))
      list(pars = pars, at = some_places(0:1, c(0.02, 1)))
    },
    exact = function(pars, at) {
      a <- pars[["a"]]
      q <- vapply(1:100, function(k) {
        stats::uniroot(
          function(q) sin(q) + a * q * cos(q), pi * (k - c(0.5, 0)), tol = 1e-14
        )$root
      }, 1)
      left <- 2 * a * (1 + a) / (1 + a + a^2 * q^2) *
        exp(-pars[["D"]] * outer(q^2, at$time))
      1 - (1 - colSums(left)) / (1 + a)
    }
  )
}

line_case <- function(model, solution, times, draw_pars, where = model$domain) {
  plane_case(model, solution, times, draw_pars, list(z = where))
}

more_line_cases <- function() {
  list(
    bath = bath_case(),
    # Two bodies that touch, each deep enough to count as endless.
    contact = line_case(
      pde_model(
        ifelse(z < 0, C, 1) * d(u) ~ dz(ifelse(z < 0, k, 1) * dz(u)),
        domain = c(-12, 5), init = list(u = ~ z < 0)
      ),
      quote(ifelse(
        z > 0, 2 * stats::pnorm(-z / sqrt(2 * t)) / (1 + 1 / sqrt(k * C)),
        1 - 2 * stats::pnorm(z / sqrt(2 * t * k / C)) / (1 + sqrt(k * C))
      )),
      c(0.01, 0.2),
      function() c(C = log_uniform(0.3, 10), k = log_uniform(0.05, 2)),
      c(-0.5, 0.5)
    ),
    pellet = line_case(
      pde_model(
        d(u) ~ dz(dz(u)) - m^2 * u,
        domain = 0:1, init = c(u = 0), right = u ~ 1, geometry = "sphere"
      ),
      quote(sinh(m * z) / (z * sinh(m))), Inf,
      function() c(m = log_uniform(0.1, 50))
    ),
    # Bratu's, whose other root is unstable.
    ignition = line_case(
      pde_model(
        d(u) ~ dz(dz(u)) + 2 * (b / cosh(b))^2 * exp(u),
        domain = 0:1, init = c(u = 0), right = u ~ 0
      ),
      quote(2 * log(cosh(b) / cosh(b * z))), Inf,
      function() c(b = stats::runif(1, 0.1, 1.1))
    ),
    # The rate is what makes a narrow moving pulse the solution.
    laser = line_case(
      pde_model(
        d(u) ~ dz(D * dz(u)) +
          pulse * (1 + t * (2 * v * s / w + D * (2 - 4 * s^2) / w^2)),
        s ~ (z - 0.2 - v * t) / w, pulse ~ exp(-s^2),
        domain = 0:1, init = c(u = 0)
      ),
      quote(t * exp(-((z - 0.2 - v * t) / w)^2)), c(0.2, 1),
      function() {
        c(D = 1e-4, v = stats::runif(1, 0.1, 0.5), w = log_uniform(0.005, 0.04))
      },
      c(0.2, 0.7)
    ),
    # A front behind which the source is on, and the rate that keeps its shape.
    front = whole_line_case(
      d(u) ~ dz(dz(u)) + (z < v * t) * 2 * (v * (v * t - z) - 1),
      quote(pmax(v * t - z, 0)^2), 0:1, c(0.1, 1),
      function() c(v = stats::runif(1, 0.3, 1.5))
    )
  )
}

line_model <- function(..., domain = 0:1, init = c(u = 0)) {
  pde_model(..., domain = domain, init = init)
}

plane_model <- function(..., domain = unit_square) {
  line_model(..., domain = domain)
}

membrane_problem <- function(data) {
  inverse_problem(
    plane_model(d(u) ~ div(exp(log_a(x, y)) * grad(u)) + 10, boundary = u ~ 0),
    cbind(data, time = Inf), deflection ~ dnorm(u, 0.05),
    log_a(x, y) ~ cells(x = 0:8 / 8, y = 0:8 / 8, dnorm(4, 2))
  )
}
