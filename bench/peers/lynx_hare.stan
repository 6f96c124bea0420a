functions {
  vector slopes(real t, vector y, real alpha, real beta, real gamma, real delta) {
    return [(alpha - beta * y[2]) * y[1], (-gamma + delta * y[1]) * y[2]]';
  }
}
data {
  int n;
  array[n] real time;
  array[n] real hare;
  array[n] real lynx;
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
  array[n - 1] vector[2] x = ode_rk45_tol(slopes, [u0, v0]', 0, time[2:n], 1e-5, 1e-3,
                                          500, alpha, beta, gamma, delta);
  [alpha, gamma] ~ normal(1, 0.5);
  [beta, delta] ~ normal(0.05, 0.05);
  [u0, v0] ~ lognormal(log(10), 1);
  [sigma_hare, sigma_lynx] ~ lognormal(-1, 1);
  hare ~ lognormal(log(append_array({u0}, x[, 1])), sigma_hare);
  lynx ~ lognormal(log(append_array({v0}, x[, 2])), sigma_lynx);
}
