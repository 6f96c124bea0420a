# Advice on partial differential equations.

rod <- function(..., init = c(u = 1), domain = 0:1) {
  pde_model(..., domain = domain, init = init)
}
u_at <- function(model, z = 0.5, time = 0.1, ..., output = "u") {
  solve_model(model, NULL, data.frame(z, time), ...)[[output]]
}
u_of <- function(...) u_at(rod(...))
heat <- d(u) ~ dz(dz(u))
wave <- list(u = ~ cos(pi * z))

follow_advice(
  rod(d(u) ~ dz(dz(u)) + 2 / z * dz(u)),
  "give geometry = sphere" = u_of(heat, right = u ~ 0, geometry = "sphere"),
  "geometry = cylinder" = u_of(heat, right = u ~ 0, geometry = "cylinder"),
  answer = lapply(c("sphere", "cylinder"), function(geometry) {
    heat_case(geometry)$exact(c(D = 1), list(z = 0.5, time = 0.1))
  }),
  tolerance = 1e-3
)
follow_advice(
  rod(d(u) ~ -u * dz(u)),
  "dz(u^2 / 2) for u * dz(u)" =
    u_of(d(u) ~ -dz(u^2 / 2), init = list(u = ~z), right = "outflow"),
  answer = 0.5 / 1.1, tolerance = 1e-3
)
# With the capacity 1 + z and this source, u is z + t.
follow_advice(
  rod(d(u) ~ (1 + z)^-1 * dz(dz(u)) + 1),
  "is a capacity, which must divide every dz()" = u_of(
    (1 + z) * d(u) ~ dz(dz(u)) + 1 + z,
    init = list(u = ~z), boundary = flux(u) ~ 1
  ),
  answer = 0.6, tolerance = 1e-3
)
follow_advice(
  rod(d(u) ~ 2 * dz(dz(u)) * D),
  "goes inside the outer dz()" =
    u_at(rod(d(u) ~ dz(2 * dz(u)), init = wave), 0),
  "then includes that factor too" = u_of(
    d(u) ~ dz(2 * dz(u)),
    init = list(u = ~z), left = flux(u) ~ 2 * 1, right = flux(u) ~ 2 * 1
  ),
  answer = list(exp(-0.2 * pi^2), 0.5), tolerance = 1e-3
)
follow_advice(
  rod(d(u) ~ dz(dz(dz(u)))),
  "may hold a slope, as in" = u_at(rod(heat, init = wave), 0),
  answer = exp(-0.1 * pi^2), tolerance = 1e-3
)
# At rest, two layers share one flux, or one value of u / C.
follow_advice(
  rod(d(u) ~ dz(dz(u * ifelse(z < 0.5, 1, 4)))),
  "A diffusivity that jumps stands before" = u_at(rod(
    d(u) ~ dz(ifelse(z < 0.5, 1, 4) * dz(u)), left = u ~ 0, right = u ~ 1
  ), 0.25, 5),
  "make the state the one that does not jump" = u_at(rod(
    K * d(u) ~ dz(K * dz(u)), K ~ ifelse(z < 0.5, 1, 4), conc ~ K * u,
    left = u ~ 1
  ), 0.75, Inf, output = "conc"),
  answer = list(0.4, 4), tolerance = 0.01
)

# Boundaries.
ball <- function(...) rod(heat, ..., geometry = "sphere")
follow_advice(
  ball(left = u ~ 0, right = u ~ 1),
  "Leave left out" = u_at(ball(right = u ~ 1), 0.75, 5),
  "start the domain above 0" =
    u_at(ball(left = u ~ 0, right = u ~ 1, domain = c(0.5, 1)), 0.75, 5),
  answer = list(1, 2 - 1 / 0.75), tolerance = 1e-3
)
follow_advice(
  rod(heat, left = "periodic"),
  "Give periodic for both sides" = u_at(rod(
    heat, init = list(u = ~ sin(2 * pi * z)),
    left = "periodic", right = "periodic"
  ), 0.25, 0.02),
  answer = exp(-0.08 * pi^2), tolerance = 1e-3
)
at_infinity <- function(...) u_at(rod(...), time = 10)
follow_advice(
  rod(heat, right = list(u ~ 0, flux(u) ~ 1)),
  "Keep its value" = at_infinity(heat, left = u ~ 1, right = u ~ 0),
  "or its flux" = at_infinity(heat, left = u ~ 1, right = flux(u) ~ 1),
  "A flux that depends on the value" =
    at_infinity(heat, left = u ~ 1, right = flux(u) ~ -1 * u),
  answer = list(0.5, 1.5, 0.75), tolerance = 1e-3
)
# With u = 1 on the left and a slope of 1 on the right.
follow_advice(
  rod(d(u) ~ dz(dz(u) - u), right = dz(u) ~ 1),
  "write flux(u) ~ D * slope - v * u" =
    at_infinity(d(u) ~ dz(dz(u) - u), left = u ~ 1, right = flux(u) ~ 1 - u),
  answer = 1 + (exp(0.5) - 1) / exp(1), tolerance = 1e-3
)
follow_advice(
  rod(heat, right = flux(u) ~ dz(u)),
  "Give the flux in the states" =
    at_infinity(heat, left = u ~ 1, right = flux(u) ~ -1 * u),
  "or use outflow" =
    at_infinity(d(u) ~ dz(dz(u) - u), left = u ~ 2, right = "outflow"),
  answer = list(0.75, 2), tolerance = 1e-3
)
with_v <- function(equation, ...) {
  at_infinity(heat, equation, init = c(u = 1, v = 0), ...)
}
follow_advice(
  with_v(d(v) ~ dz(dz(v)), left = v ~ 0),
  "To say so, or otherwise, add one" =
    with_v(d(v) ~ dz(dz(v)), left = list(v ~ 0, flux(u) ~ 0)),
  answer = 1, tolerance = 1e-3
)
follow_advice(
  with_v(d(v) ~ u, left = list(u ~ 2, v ~ 0)),
  "read_condition:: Remove" = with_v(d(v) ~ u, left = u ~ 2),
  answer = 2, tolerance = 1e-3
)
total_of <- function(...) {
  u_at(rod(..., total ~ integral(u), init = c(u = 0)), output = "total")
}
follow_advice(
  total_of(d(u) ~ dz(dz(u)) - dz(u), left = flux(u) ~ -1),
  "To say so, or otherwise, write the equation" =
    total_of(d(u) ~ dz(dz(u) - u), left = flux(u) ~ -1),
  "write the equation with one outer" = total_of(
    d(u) ~ -dz(u - dz(u)), left = flux(u) ~ 1
  ),
  answer = 0.1, tolerance = 1e-3
)
carried <- function(...) {
  u_at(rod(d(u) ~ -dz(u), init = list(u = ~z), ...), 0.75)
}
follow_advice(
  carried(left = "outflow", right = "outflow"),
  "Give it a value or a flux there" =
    carried(left = list(u ~ 0), right = "outflow"),
  answer = 0.65, tolerance = 1e-3
)
follow_advice(
  carried(left = u ~ 0, right = u ~ 0),
  "~ outflow)" = carried(left = u ~ 0, right = list(u ~ "outflow")),
  answer = 0.65, tolerance = 1e-3
)
follow_advice(
  u_of(d(u) ~ -dz(dz(u)), init = wave),
  "with D positive: check the sign" = u_at(rod(heat, init = wave), 0),
  answer = exp(-0.1 * pi^2), tolerance = 1e-3
)

# Starts, ends and places.
held <- rod(heat, left = u ~ 0, right = u ~ 1)
follow_advice(
  u_at(rod(heat, init = list(u = ~z)), time = Inf),
  "hold a state at a value on some side" = u_at(held, time = Inf),
  "observe a late time in place of" = u_at(
    rod(heat, init = list(u = ~z)), time = 9
  ),
  answer = 0.5, tolerance = 1e-3
)
with_total <- function(equation, ...) {
  model <- rod(heat, equation, init = c(u = 1, b = 0), lumped = "b", ...)
  u_at(model, output = "b")
}
follow_advice(
  with_total(d(b) ~ u),
  "Read a field at one place" = with_total(d(b) ~ u(z = 0)),
  "or over all of them with integral()" = with_total(d(b) ~ integral(u)),
  answer = 0.1
)
dosed <- function(state) {
  model <- rod(
    d(u) ~ dz(dz(u)) + A, d(A) ~ -A, init = c(u = 0, A = 0), lumped = "A",
    events = dosing(data.frame(TIME = 0, AMT = 1, CMT = state))
  )
  u_at(model)
}
follow_advice(
  dosed("u"),
  "Dose a lumped state" = dosed("A"),
  answer = 1 - exp(-0.1)
)
soil <- function(depth) {
  u_at(rod(heat, init = c(u = 0), left = u ~ 1, domain = c(0, depth)), 1:3, 4)
}
follow_advice(
  soil(Inf),
  "such as 10 * sqrt(D * t)" = soil(10 * sqrt(4)),
  "A longer domain should then change nothing" = soil(40),
  answer = 2 * pnorm(-(1:3) / sqrt(8)), tolerance = 1e-3
)
follow_advice(
  u_at(rod(heat, init = wave), c(0, 2)),
  "read_place:: Widen domain" =
    u_at(rod(heat, init = wave, domain = c(0, 2)), c(0, 2)),
  "read_place:: leave the row out" = u_at(rod(heat, init = wave), 0),
  answer = list(rep(exp(-0.1 * pi^2), 2), exp(-0.1 * pi^2)), tolerance = 1e-3
)
follow_advice(
  rod(heat, init = list(u = ~ z + t)),
  "check_pde_nodes:: It may use" = u_at(rod(heat, init = wave), 0),
  answer = exp(-0.1 * pi^2), tolerance = 1e-3
)
profile <- data.frame(z = c(0, 0, 1, 1), u = c(0, 2, 2, 4))
follow_advice(
  u_of(heat, init = list(u = profile)),
  "Average replicates first" =
    u_of(heat, init = list(u = aggregate(u ~ z, profile, mean))),
  answer = 2, tolerance = 1e-3
)
follow_advice(
  u_of(heat, total ~ sum(u)),
  "use integral() in an intermediate" = total_of(d(u) ~ dz(dz(u)) + 2 * z),
  answer = 0.1, tolerance = 1e-3
)

# Meshes.
moving <- function(...) {
  model <- despite("moves with a state", rod(
    d(u) ~ dz(dz(u)) + exp(-((z - s) / 0.01)^2), d(s) ~ 0.1,
    total ~ integral(u),
    init = c(u = 0, s = 0.33), lumped = "s"
  ))
  u_at(model, ..., output = "total")
}
follow_advice(
  moving(),
  "Start from elements no wider than it" = moving(resolution = 100),
  answer = 0.001 * sqrt(pi)
)
follow_advice(
  u_at(held, resolution = 1e6),
  "Choose a coarser mesh" = u_at(held, time = 2, resolution = 8),
  answer = 0.5, tolerance = 1e-3
)
front <- function(end, ...) {
  model <- burgers_model(2, 1, 1, 0.1, domain = c(0, end))
  u_at(model, 1.8, 0.6, ...)
}
follow_advice(
  front(2, tolerance = 0.01),
  "Widen domain in burgers_model()" = front(4, tolerance = 0.01),
  answer = burgers_exact(1.8, 0.6, 2, 1, 1, 0.1), tolerance = 0.01
)
follow_advice(
  front(4, resolution = 1e6),
  "Choose a coarser grid" = front(4, resolution = 256),
  answer = burgers_exact(1.8, 0.6, 2, 1, 1, 0.1), tolerance = 0.01
)

# Two dimensions.
centre <- data.frame(x = 0.5, y = 0.5, time = 0.1)
in_plane <- function(...) solve_model(plane_model(...), NULL, centre)$u
spreading <- d(u) ~ div(grad(u)) + 1
follow_advice(
  in_plane(spreading, domain = list(0:1, 0:1)),
  "Write a rectangle as" = in_plane(
    spreading, domain = list(x = c(0, 1), y = c(0, 2))
  ),
  answer = 0.1
)
follow_advice(
  in_plane(spreading, init = list(u = profile)),
  "Write a formula in x and y" = in_plane(spreading, init = list(u = ~ x + y)),
  answer = 1.1
)
follow_advice(
  in_plane(d(u) ~ 2 * div(grad(u))),
  "Put every factor inside one div()" = in_plane(
    d(u) ~ div(2 * grad(u) - c(1, 0) * u), init = list(u = ~ x + y),
    boundary = u ~ x + y - t
  ),
  "A capacity goes on the left" = in_plane(2 * d(u) ~ div(grad(u)) + 18),
  answer = 0.9
)
with_field <- function(prior, data = cbind(
  centre, obs = 0
), response = quote(obs)) {
  problem <- inverse_problem(
    plane_model(d(u) ~ f(x, y)), data,
    new_formula(response, quote(dnorm(u, 1))),
    prior
  )
  pars <- vapply(problem$priors, function(x) 2, 1)
  solve_model(problem$model, pars, centre)$u
}
follow_advice(
  with_field(f(x, y) ~ cells(0:4, 0:2, dnorm(0, 1))),
  "read_cells:: Write it as" = with_field(
    f(x, y) ~ cells(x = 0:4, y = 0:2, dnorm(0, 1))
  ),
  answer = 0.2
)
follow_advice(
  with_field(f(x, y) ~ cells(x = 0:1, y = 0:1, dnorm()), response = quote(y)),
  "Rename the response" = with_field(
    f(x, y) ~ cells(x = 0:1, y = 0:1, dnorm())
  ),
  answer = 0.2
)
follow_advice(
  with_field(f(x, y) ~ random_walk(0:4, dnorm(), 1)),
  "For two, use cells()" =
    with_field(f(x, y) ~ cells(x = 0:1, y = 0:1, dnorm())),
  "or gaussian_process()" =
    with_field(f(x, y) ~ gaussian_process(list(x = 0:1, y = 0:1), 0, 1, 1)),
  answer = 0.2
)
follow_advice(
  with_field(f(x, y) ~ cells(x = 0:200, y = 0:200, dnorm())),
  "grid_process:: Use fewer knots" =
    with_field(f(x, y) ~ cells(x = 0:2, y = 0:2, dnorm())),
  answer = 0.2
)
follow_advice(
  rod(d(u) ~ f, forcings = list(f = data.frame(time = 0:1, value = 1, z = 0))),
  "To act near one place, multiply" = total_of(
    d(u) ~ f * dnorm(z, 0.5, 0.01),
    forcings = list(f = data.frame(time = 0:1, value = 1))
  ),
  answer = 0.1, tolerance = 1e-3
)
density_of <- function(model, mean) {
  problem <- inverse_problem(
    model, data.frame(z = 0.5, time = 1, y = 1),
    new_formula(quote(y), bquote(dnorm(.(mean), 1))), k ~ dunif(0, 2)
  )
  c(log_likelihood(problem, c(k = 1)))
}
follow_advice(
  density_of(rod(d(u) ~ k, init = c(u = 0)), quote(integral(u))),
  "Name the result there" = density_of(
    rod(d(u) ~ k, total ~ integral(u), init = c(u = 0)), quote(total)
  ),
  answer = dnorm(0, log = TRUE)
)
melted <- function(window) {
  model <- rod(
    eval(bquote((1 + 10 * .(window)) * d(u) ~ dz(dz(u)))),
    init = c(u = 0), left = u ~ 1
  )
  solve_model(model, NULL, data.frame(z = 0.2, time = 0.1), 0.01)$u
}
smoothly <- quote(plogis(u, 0, 0.002) - plogis(u, 0.1, 0.002))
follow_advice(
  melted(quote(u > 0 & u < 0.1)),
  "describe_failure.eabf_pde_model:: Smooth it" = melted(smoothly),
  "A smooth switch such as" = melted(smoothly),
  answer = 0.4445, tolerance = 0.02
)

ridge_total <- function(width) {
  model <- plane_model(
    d(u) ~ div(grad(u)) - u + dnorm(0.8 * x + 0.6 * y, 0.7, width),
    total ~ integral(u)
  )
  solve_model(model, c(width = width), Inf, 1e-3)$total
}
follow_advice(
  ridge_total(1e-4),
  "If a slanted feature is very narrow, widen it" = ridge_total(0.02),
  answer = 1.25, tolerance = 1e-3
)

dead_core <- function(time) {
  model <- rod(d(u) ~ dz(dz(u)) - 36 * sqrt(pmax(u, 0)), left = u ~ 1)
  u_at(model, 0.1, time)
}
follow_advice(
  dead_core(Inf),
  "Observe at a late finite time" = dead_core(5),
  answer = (1 - 0.1 * sqrt(3))^4, tolerance = 1e-3
)
