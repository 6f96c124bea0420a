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
  rod(d(u) ~ dz(z^2 * dz(u)) / z^2),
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
  rod(d(u) ~ dz(dz(u)) / (1 + z) + 1),
  "Make the conserved quantity the state" = u_of(
    d(H) ~ dz(dz(u)) + C * 1, u ~ H / C, C ~ 1 + z,
    init = list(H = ~ C * z), left = flux(H) ~ 1, right = flux(H) ~ 1
  ),
  "which are C times those of u" = u_of(
    d(H) ~ dz(dz(u)) + C * 1, u ~ H / C, C ~ 1 + z,
    init = list(H = ~ C * z), left = H ~ C * t, right = H ~ C * (1 + t)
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
  "must be smooth, as" = u_at(rod(
    d(u) ~ dz(dz(u / C)), C ~ 1 + 3 * plogis((z - 0.5) / 0.002), left = u ~ 1
  ), 0.75, 40, 0.01),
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
  "with one outer dz()" = total_of(d(u) ~ -dz(u - dz(u)), left = flux(u) ~ 1),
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
follow_advice(
  rod(heat, init = steady_state(c(u = 1))),
  "Start from any profile at a t0" = u_of(
    d(u) ~ dz(dz(u)) + ifelse(t < 0, pi^2, 0) * sin(pi * z),
    left = u ~ 0, right = u ~ 0, t0 = -2
  ),
  "An earlier t0 should then change nothing" = u_of(
    d(u) ~ dz(dz(u)) + ifelse(t < 0, pi^2, 0) * sin(pi * z),
    left = u ~ 0, right = u ~ 0, t0 = -5
  ),
  answer = exp(-0.1 * pi^2), tolerance = 1e-3
)
held <- rod(heat, left = u ~ 0, right = u ~ 1)
follow_advice(
  u_at(held, time = Inf),
  "Give a time late enough" = u_at(held, time = c(2, 20)),
  answer = c(0.5, 0.5), tolerance = 1e-3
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
  "It may use z, parameters" = u_at(rod(heat, init = wave), 0),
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
  model <- despite("a moving jump", rod(
    d(u) ~ dz(dz(u)) + exp(-((z - 0.33 - 0.1 * t) / 0.01)^2),
    total ~ integral(u),
    init = c(u = 0)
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
