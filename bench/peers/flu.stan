functions {
  real[] slopes(real t, real[] y, real[] p, real[] x_r, int[] x_i) {
    return {-p[1] * y[1] * y[2] / 763, p[1] * y[1] * y[2] / 763 - p[2] * y[2]};
  }
}
data {
  int n;
  real time[n];
  int in_bed[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> phi;
}
model {
  real x[n, 2] = integrate_ode_rk45(slopes, {762.0, 1.0}, 0, time, {beta, gamma}, x_r, x_i);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  phi ~ exponential(5);
  in_bed ~ neg_binomial_2(x[, 2], 1 / phi);
}
