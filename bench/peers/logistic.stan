functions {
  vector slopes(real t, vector y, real r, real K) {
    return [r * y[1] * (1 - y[1] / K)]';
  }
}
data {
  int n;
  array[n] real time;
  array[n] real y;
}
parameters {
  real<lower=0> r;
  real<lower=0> K;
}
model {
  // The first observation is at time 0, where the solution is known.
  array[n - 1] vector[1] x = ode_rk45_tol(slopes, [100]', 0, time[2:n],
                                          1e-6, 1e-6, 1000000, r, K);
  r ~ gamma(2, 2);
  K ~ gamma(2, 0.002);
  y[2:n] ~ normal(x[, 1], 30);
}
