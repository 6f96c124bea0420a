sir <- ode_model(
  infection ~ beta * S * I / N,
  d(S) ~ -infection,
  d(I) ~ infection - gamma * I,
  init = list(S = ~ N - 1, I = 1),
  constants = list(N = 763)
)
problem <- inverse_problem(
  sir, flu_1978,
  likelihood = in_bed ~ dnbinom(mu = I, size = 1 / phi),
  priors = list(
    beta ~ dnorm(2, 1, lower = 0),
    gamma ~ dnorm(0.4, 0.5, lower = 0),
    phi ~ dexp(5)
  ),
  time = "day"
)
