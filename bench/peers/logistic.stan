functions {
  real[] slopes(real t, real[] y, real[] p, real[] x_r, int[] x_i) {
    return {p[1] * y[1] * (1 - y[1] / p[2])};
  }
}
data {
  int n;
  real time[n];
  real y[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> r;
  real<lower=0> K;
}
model {
  // The first observation is at time 0, where the solution is known.
  real x[n - 1, 1] = integrate_ode_rk45(slopes, {100.0}, 0, time[2:n], {r, K}, x_r, x_i);
  r ~ gamma(2, 2);
  K ~ gamma(2, 0.002);
  y[2:n] ~ normal(x[, 1], 30);
}
