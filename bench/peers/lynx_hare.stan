functions {
  real[] slopes(real t, real[] y, real[] p, real[] x_r, int[] x_i) {
    return {(p[1] - p[2] * y[2]) * y[1], (-p[3] + p[4] * y[1]) * y[2]};
  }
}
data {
  int n;
  real time[n];
  real hare[n];
  real lynx[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> alpha;
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> delta;
  real<lower=0> u0;
  real<lower=0> v0;
  real<lower=0> sigma_hare;
  real<lower=0> sigma_lynx;
}
model {
  real x[n - 1, 2] = integrate_ode_rk45(slopes, {u0, v0}, 0, time[2:n],
                                        {alpha, beta, gamma, delta}, x_r, x_i,
                                        1e-5, 1e-3, 500);
  [alpha, gamma] ~ normal(1, 0.5);
  [beta, delta] ~ normal(0.05, 0.05);
  [u0, v0] ~ lognormal(log(10), 1);
  [sigma_hare, sigma_lynx] ~ lognormal(-1, 1);
  hare ~ lognormal(log(append_array({u0}, x[, 1])), sigma_hare);
  lynx ~ lognormal(log(append_array({v0}, x[, 2])), sigma_lynx);
}
