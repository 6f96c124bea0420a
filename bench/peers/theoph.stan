functions {
  vector slopes(real t, vector y, real ka, real ke, real V) {
    return [-ka * y[1], ka * y[1] / V - ke * y[2]]';
  }
}
data {
  int n;
  array[n] real time;
  array[n] real conc;
  array[n] real Dose;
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
    array[10] vector[2] x = ode_rk45_tol(slopes, [Dose[first], 0]', 0,
                                         time[(first + 1):(first + 10)],
                                         1e-6, 1e-6, 1000000, ka, ke, V);
    conc[first:(first + 10)] ~ normal(append_array({0.0}, x[, 2]), sigma);
  }
}
