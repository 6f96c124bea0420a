functions {
  real[] slopes(real t, real[] y, real[] p, real[] x_r, int[] x_i) {
    return {15 * p[1] * exp(-p[1] * t) - p[3] / 2 * y[1] / (p[2] + y[1])};
  }
}
data {
  int n;
  real time[n];
  real conc[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> k_a;
  real<lower=0> K_m;
  real<lower=0> V_m;
  real<lower=0> sigma;
}
model {
  real x[n, 1] = integrate_ode_rk45(slopes, {0.0}, 0, time, {k_a, K_m, V_m}, x_r, x_i);
  [k_a, K_m, V_m, sigma] ~ cauchy(0, 1);
  conc ~ lognormal(log(x[, 1]), sigma);
}
