// Reads the priors whose arguments are parameters or covariates.
#ifndef EABF_R_HIERARCHY_H
#define EABF_R_HIERARCHY_H

#include <vector>

#include "likelihood/hierarchy.hpp"
#include "likelihood/priors/correlation_factor.hpp"
#include "r_term.h"

namespace eabf::r {

// Returns how many results its program must give.
inline int read_normal_law(const Value& value, Conditional& prior) {
  prior.known_correlations = value["known_correlations"].numbers();
  const int above =
      length(prior.correlations) + length(prior.known_correlations);
  value.require(
      (prior.correlations.empty() || prior.known_correlations.empty()) &&
      (above == 0 || 2 * above == prior.width * (prior.width - 1)));
  if (value["kernel"].is_null()) return 2 * prior.width;
  prior.places = value["kernel"]["knots"].numbers();
  value.require(length(prior.places) == prior.width ||
                length(prior.places) == 2 * prior.width);
  prior.smoothness = value["kernel"]["smoothness"].number();
  value.require(above == 0);
  return 2 * prior.width + 1;
}

// The same for any law.
inline int read_law(const Value& value, Conditional& prior) {
  const int registers = length(prior.literals);
  const int classes = length(prior.components);
  if (!value["point"].is_null() || prior.law == Law::own)
    prior.point = value["point"].index(0, registers);
  switch (prior.law) {
    case Law::family:
      value.require(prior.width == 1);
      prior.family = prior_family(value["family"].string());
      if (!value["least_of"].is_null())
        prior.least_of = value["least_of"].index(1, 1 << 20);
      if (prior.point >= 0) {
        prior.forward = read_program(value["forward"], registers, 2);
        prior.inverse = read_program(value["inverse"], registers, 1);
      }
      return 5;
    case Law::own:
      value.require(prior.width == 1);
      prior.forward = read_program(value["forward"], registers, 1);
      prior.constant = value["constant"].number();
      return 0;
    case Law::correlation: {
      const int order = matrix_order(prior.width);
      value.require(prior.targets == prior.correlations &&
                    length(prior.targets) == prior.width &&
                    order * (order - 1) == 2 * prior.width);
      return 1;
    }
    case Law::mixture:
      value.require(classes > 0);
      return classes + 1;
    case Law::measured:
      value.require(classes == 1);
      return 0;
    default:
      return read_normal_law(value, prior);
  }
}

inline std::vector<Link> read_links(const Value& value, int width, Law law) {
  std::vector<Link> links(width);
  for (Link& link : links) link.lower = law == Law::lognormal ? 0 : link.lower;
  if (value.is_null()) return links;
  const std::vector<double> ends = value.numbers(2 * width);
  for (std::size_t k = 0; k < links.size(); ++k) {
    links[k] = {ends[2 * k], ends[2 * k + 1]};
    value.require(links[k].lower < links[k].upper);
  }
  return links;
}

// A component has the rows of its `whole`, and no targets of its own.
// NOLINTNEXTLINE(misc-no-recursion)
inline Conditional read_conditional(const Value& value, int parameters,
                                    const Conditional* whole = nullptr) {
  Conditional prior;
  prior.law = static_cast<Law>(value["law"].index(0, 7));
  if (prior.law == Law::measured) {
    value.require(whole == nullptr);
    prior.width = 0;
    prior.measured = value["measured"].numbers();
  } else if (whole == nullptr) {
    prior.width = value["width"].index(1, 1 << 12);
    prior.targets = value["targets"].indices(0, parameters);
    value.require(length(prior.targets) % prior.width == 0);
  } else {
    prior.width = std::max(whole->width, 1);
    prior.targets = whole->targets;
    prior.targets.resize(static_cast<std::size_t>(whole->rows()) * prior.width);
  }
  prior.links = read_links(value["links"], prior.width, prior.law);
  prior.correlations = value["correlations"].indices(0, parameters);
  for (const Value& component : value["components"].items())
    prior.components.push_back(read_conditional(component, parameters, &prior));
  prior.literals = value["registers"].numbers();
  const int registers = length(prior.literals), rows = prior.rows();
  prior.program =
      read_program(value["program"], registers, read_law(value, prior));
  for (const Value& input : value["parameters"].items()) {
    prior.parameters.push_back(read_parameter(
        input, input["target"].index(0, registers), parameters, rows));
  }
  for (const Value& input : value["columns"].items())
    prior.columns.push_back(
        {input["target"].index(0, registers), input["values"].numbers(rows)});
  return prior;
}

inline std::vector<Conditional> read_hierarchy(const Value& value,
                                               int parameters) {
  std::vector<Conditional> priors;
  for (const Value& item : value.items())
    priors.push_back(read_conditional(item, parameters));
  return priors;
}

}  // namespace eabf::r

#endif
