template:
  bootstrap: 5

reference:
  - title: Write a model
    contents:
      - ode_model
      - pde_model
      - dosing
      - when
      - forcing
      - steady_state
      - delays
      - constraints
      - solve_model
      - print.eabf_ode_model
  - title: Use a model from elsewhere
    contents: [read_sbml, read_petab, custom_model, burgers_model]
  - title: Join it to data and priors
    contents:
      - inverse_problem
      - likelihoods
      - priors
      - random_walk
      - as_prior
      - update.eabf_problem
      - plot.eabf_problem
      - simulate.eabf_problem
      - log_posterior
      - log_likelihood
  - title: Fit it
    contents: [sample_posterior, find_modes, error_control, twalk]
  - title: Read a fit
    contents:
      - summary.eabf_fit
      - tidy.eabf_fit
      - ranef.eabf_fit
      - plot.eabf_fit
      - confint.eabf_draws
      - derived
      - class_probabilities
  - title: Predict, and ask what if
    contents: [predict.eabf_fit, posterior_epred, exposure, individualise]
  - title: Check and compare models
    contents:
      - augment.eabf_fit
      - pp_check.eabf_fit
      - loo.eabf_fit
      - logLik.eabf_fit
      - marginal_likelihood
  - title: Check the solver's error
    contents:
      - error_report
      - audit_posterior
      - compare_posteriors
      - solver_tolerance
      - expected_abf
      - cockburn_bound
  - title: The package
    contents: [eabf-package, flu_1978, clear_model_cache]

articles:
  - title: Tasks
    navbar: Tasks
    contents:
      - eabf
      - check-priors
      - forecast
      - dosing
      - compare-models
      - warnings
      - hard-posteriors
      - long-runs
  - title: Kinds of model
    navbar: Kinds of model
    contents:
      - your-model
      - populations
      - survival
      - several-tables
      - joint-models
      - delays
      - structured-models
      - pde
      - steady-fields
      - plumes
      - published-models
  - title: The method
    navbar: The method
    contents: [bounds, logistic, burgers]
