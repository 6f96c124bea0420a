functions {
  real[] slopes(real t, real[] y, real[] p, real[] x_r, int[] x_i) {
    return {-p[1] * y[1], p[1] * y[1] / p[3] - p[2] * y[2]};
  }
}
data {
  int n;
  real time[n];
  real conc[n];
  real Dose[n];
}
transformed data {
  real x_r[0];
  int x_i[0];
}
parameters {
  real<lower=0> ka;
  real<lower=0> ke;
  real<lower=0> V;
  real<lower=0> sigma;
}
model {
  ka ~ lognormal(0, 0.5);
  ke ~ lognormal(-2.5, 0.5);
  V ~ lognormal(-0.7, 0.5);
  sigma ~ lognormal(0, 1);
  // Each subject has 11 rows, and the first is at time 0.
  for (subject in 1:12) {
    int first = 11 * subject - 10;
    real x[10, 2] = integrate_ode_rk45(slopes, {Dose[first], 0.0}, 0,
                                       time[(first + 1):(first + 10)],
                                       {ka, ke, V}, x_r, x_i);
    conc[first:(first + 10)] ~ normal(append_array({0.0}, x[, 2]), sigma);
  }
}
