functions {
  vector slopes(real t, vector y, real k_a, real K_m, real V_m) {
    return [15 * k_a * exp(-k_a * t) - V_m / 2 * y[1] / (K_m + y[1])]';
  }
}
data {
  int n;
  array[n] real time;
  array[n] real conc;
}
parameters {
  real<lower=0> k_a;
  real<lower=0> K_m;
  real<lower=0> V_m;
  real<lower=0> sigma;
}
model {
  array[n] vector[1] x = ode_rk45_tol(slopes, [0]', 0, time,
                                      1e-6, 1e-6, 1000000, k_a, K_m, V_m);
  [k_a, K_m, V_m, sigma] ~ cauchy(0, 1);
  conc ~ lognormal(log(x[, 1]), sigma);
}
