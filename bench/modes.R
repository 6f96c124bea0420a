# find_modes() at its defaults, against the best fits that were published.

source("bench/common.R")

answers <- nominal_answers()
answers <- answers[
  answers$parameters <= 30 & !grepl("not a best fit", answers$note) &
    !startsWith(answers$problem, "Smith"),
]

publish("modes", stack(on_both_cores(answers$problem, function(name) {
  problem <- published_problem(name)
  log_posterior(problem, nominal_values(problem))
  took <- cpu_seconds(found <- with_warnings(find_modes(problem, seed = 1)))
  modes <- found$value
  gain <- log_likelihood(problem, coef(modes)) -
    answers$log_likelihood[answers$problem == name]
  list(
    problem = sub("_.*", "", name), parameters = length(problem$priors),
    "over the published fit" = sprintf("%.2f", gain), climbs = modes$climbs,
    "searches that reached it" = modes$table$searches[1],
    seconds = figure(took, 2), warned = toString(found$warnings)
  )
})))
