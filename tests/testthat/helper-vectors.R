age_sizes <- c(child = 2e5, adult = 6e5, senior = 2e5)

age_contacts <- matrix(
  c(8, 3, 1, 5, 7, 3, 0.5, 1, 2), 3,
  dimnames = list(names(age_sizes), names(age_sizes))
)

age_model <- function(contacts = age_contacts, ...) {
  ode_model(
    force ~ beta * susceptibility * (contacts %*% (I / N)),
    d(S) ~ -force * S, d(I) ~ force * S - gamma * I, d(C) ~ force * S,
    total ~ sum(I),
    init = list(
      S = ~ N - 1, I = c(child = 1, adult = 1, senior = 1), C = ~ 0 * N
    ),
    constants = list(N = age_sizes, contacts = contacts, gamma = 0.25), ...
  )
}

# An SEIR model with a full matrix of contacts, as formulas and for deSolve.
many_ages <- function(groups) {
  ages <- seq_len(groups)
  constants <- list(
    N = 1e7 / groups * (1.5 - ages / groups),
    contacts = (1 + 4 * exp(-abs(outer(ages, ages, "-")) / 2)) *
      outer(1 + sin(ages) / 3, 1 + cos(ages) / 3) * 6 / groups
  )
  seeds <- rep(10, groups)
  list(
    constants = constants,
    init = c(constants$N - seeds, 0 * seeds, seeds, 0 * seeds),
    build = function() {
      ode_model(
        force ~ beta * contacts %*% (I / N),
        d(S) ~ -force * S, d(E) ~ force * S - E / 3, d(I) ~ E / 3 - I / 5,
        d(R) ~ I / 5,
        init = list(S = ~ N - 10, E = 0 * seeds, I = seeds, R = 0 * seeds),
        constants = constants
      )
    },
    slopes = function(t, y, beta) {
      exposed <- y[groups + ages]
      infectious <- y[2 * groups + ages]
      new <- beta * (constants$contacts %*% (infectious / constants$N)) *
        y[ages]
      list(
        c(-new, new - exposed / 3, exposed / 3 - infectious / 5, infectious / 5)
      )
    }
  )
}
