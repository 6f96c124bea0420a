// The subjects' data are rich, so the centred form does best.
functions {
  vector slopes(real t, vector y, real ka, real CL, real V) {
    return [-ka * y[1], ka * y[1] / V - CL / V * y[2]]';
  }
}
data {
  int<lower=0, upper=1> closed_form;
  array[12] real Dose;
  array[12] vector[10] time;
  array[12] vector[10] conc;
}
parameters {
  vector<lower=0>[12] ka;
  vector<lower=0>[12] CL;
  vector<lower=0>[12] V;
  real mu_ka;
  real mu_CL;
  real mu_V;
  real<lower=0> omega_ka;
  real<lower=0> omega_CL;
  real<lower=0> omega_V;
  real<lower=0> sigma;
}
model {
  [mu_ka, mu_CL, mu_V] ~ normal([0.5, -3, -0.7], 1);
  [omega_ka, omega_CL, omega_V] ~ normal(0, 0.5);
  sigma ~ exponential(1);
  ka ~ lognormal(mu_ka, omega_ka);
  CL ~ lognormal(mu_CL, omega_CL);
  V ~ lognormal(mu_V, omega_V);
  for (i in 1:12) {
    if (closed_form) {
      real k = CL[i] / V[i];
      conc[i] ~ normal(Dose[i] * ka[i] / (V[i] * (ka[i] - k))
                       * (exp(-k * time[i]) - exp(-ka[i] * time[i])), sigma);
    } else {
      conc[i] ~ normal(ode_rk45_tol(slopes, [Dose[i], 0]', 0, to_array_1d(time[i]),
                                    1e-6, 1e-6, 1000000, ka[i], CL[i], V[i])[, 2], sigma);
    }
  }
}
