functions {
  vector slopes(real t, vector y, real beta, real gamma) {
    real infection = beta * y[1] * y[2] / 763;
    return [-infection, infection - gamma * y[2]]';
  }
}
data {
  int n;
  array[n] real time;
  array[n] int in_bed;
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> phi;
}
model {
  array[n] vector[2] x = ode_rk45_tol(slopes, [762, 1]', 0, time,
                                      1e-6, 1e-6, 1000000, beta, gamma);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  phi ~ exponential(5);
  in_bed ~ neg_binomial_2(x[, 2], 1 / phi);
}
