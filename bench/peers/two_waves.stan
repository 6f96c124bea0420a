functions {
  vector slopes(vector y, real rate) {
    real infection = rate * y[1] * y[3] / 1e6;
    return [-infection, infection - y[2] / 3, y[2] / 3 - y[3] / 5, y[2] / 3]';
  }
}
data {
  array[196] int cases;
}
transformed data {
  // The weight of each knot at every quarter of a day.
  array[785] int left;
  vector[785] share;
  for (i in 1:785) {
    left[i] = min((i - 1) %/% 28 + 1, 28);
    share[i] = (i - 1) / 28.0 - (left[i] - 1);
  }
}
parameters {
  vector[29] log_beta;
  real<lower=0> tau;
  real<lower=0> I0;
  real<lower=0> phi;
}
model {
  log_beta[1] ~ normal(-0.7, 0.5);
  log_beta[2:] ~ normal(log_beta[:28], tau);
  tau ~ normal(0, 0.3);
  I0 ~ lognormal(3, 1);
  phi ~ exponential(5);
  vector[785] rate = exp(log_beta[left] + share .* (log_beta[2:] - log_beta[:28])[left]);
  vector[4] y = [1e6 - 2 * I0, I0, I0, 0]';
  vector[196] gain;
  for (day in 1:196) {
    y[4] = 0;
    for (half in 0:1) {
      int i = 4 * day - 3 + 2 * half;
      vector[4] k1 = slopes(y, rate[i]);
      vector[4] k2 = slopes(y + 0.25 * k1, rate[i + 1]);
      vector[4] k3 = slopes(y + 0.25 * k2, rate[i + 1]);
      vector[4] k4 = slopes(y + 0.5 * k3, rate[i + 2]);
      y += (k1 + 2 * (k2 + k3) + k4) / 12;
    }
    gain[day] = y[4];
  }
  cases ~ neg_binomial_2(0.3 * gain, 1 / phi);
}
