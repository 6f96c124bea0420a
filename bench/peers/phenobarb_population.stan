// The rows are in order of subject and time. Each has a dose or a sample. The
// clearances are poorly known, so they are not centred.
data {
  int n;
  int samples;
  array[n] int subject;
  vector[n] gap;
  vector[n] dose;
  vector[samples] Wt;
  vector[samples] conc;
}
parameters {
  vector[59] z_CL;
  vector<lower=0>[59] V;
  real mu_CL;
  real mu_V;
  real<lower=0> omega_CL;
  real<lower=0> omega_V;
  real<lower=0> sigma;
}
transformed parameters {
  vector[59] CL = exp(mu_CL + omega_CL * z_CL);
}
model {
  [mu_CL, mu_V] ~ normal([-5, 0], 1);
  [omega_CL, omega_V] ~ normal(0, 0.5);
  sigma ~ exponential(1);
  z_CL ~ std_normal();
  V ~ lognormal(mu_V, omega_V);
  vector[n] left = exp(-(CL ./ V)[subject] .* gap);
  vector[samples] level;
  real A = 0;
  int next = 1;
  for (i in 1:n) {
    A = i > 1 && subject[i] == subject[i - 1] ? A * left[i] : 0;
    if (dose[i] > 0) {
      A += dose[i];
    } else {
      level[next] = A / V[subject[i]];
      next += 1;
    }
  }
  conc ~ lognormal(log(level ./ Wt), sigma);
}
