#include "population/joint_approximation.hpp"

#include <algorithm>
#include <utility>

namespace eabf {

JointApproximation::JointApproximation(Population& population,
                                       std::vector<int> moved)
    : population_(population),
      division_(population.division()),
      moved_(std::move(moved)),
      blocks_(population.units()),
      dimension_(length(moved_)) {
  std::vector<int> places(division_.shared.size(), -1);
  for (int k = 0; k < length(moved_); ++k) {
    places[moved_[k]] = k;
    parameters_.push_back(division_.shared[moved_[k]]);
  }
  const auto factor_cost = [](double size, double links) {
    return 500 + 500 * size + size * (size + links) * (20 + size / 2 + links);
  };
  cost_ = factor_cost(dimension_, 0) + 200.0 * length(places);
  for (int unit = 0; unit < length(blocks_); ++unit) {
    const UnitSpec& spec = division_.units[unit];
    Block& block = blocks_[unit];
    block.variables.assign(spec.parameters.begin(),
                           spec.parameters.begin() + spec.own);
    const auto link = [&](int index, int column) {
      const int place = places[division_.place[index]];
      if (place < 0 || spec.own == 0 ||
          std::count(block.places.begin(), block.places.end(), place) > 0)
        return;
      block.variables.push_back(index);
      block.places.push_back(place);
      block.columns.push_back(column);
    };
    for (int j = 0; j < spec.seen(); ++j)
      link(spec.parameters[spec.own + j], j);
    for (const int parent : spec.parents) link(parent, -1);
    block.start = std::exchange(dimension_, dimension_ + spec.own);
    cost_ += factor_cost(spec.own, length(block.places));
  }
}

bool JointApproximation::build(const Approximation& approximation,
                               const Eigen::VectorXd& shared, double scale) {
  at_ = shared;
  origin_.resize(length(moved_));
  for (int k = 0; k < length(moved_); ++k)
    origin_[k] = at_[moved_[k]] = approximation.shared[moved_[k]];
  shift_.set(division_, approximation, at_);
  shift_.weight *= scale;
  shift_.root *= std::sqrt(scale);
  rise_ = log_root_ = 0;
  if (!start_shared(approximation)) return false;
  for (int unit = 0; unit < length(blocks_); ++unit) {
    if (division_.units[unit].own == 0) continue;
    eliminate(population_.worker_of(unit), unit,
              approximation.units[unit].expansion);
  }
  law_.factorise();
  log_root_ += law_.log_root;
  rise_ += law_.centre_from(origin_);
  top_ += rise_;
  return std::isfinite(top_);
}

// Until all units are eliminated, `law_` holds a gradient and a curvature.
bool JointApproximation::start_shared(const Approximation& approximation) {
  top_ = population_.share(at_).log_density();
  if (top_ == -kInfinity) return false;
  const Eigen::VectorXd& scaled = shift_.scaled;
  values_ = approximation.curvature.lazyProduct(scaled);
  top_ += approximation.log_likelihood +
          shift_.root * approximation.gradient.dot(scaled) -
          scaled.dot(values_) / 2;
  for (const int at : division_.noise)
    top_ += (1 - shift_.root) * approximation.gradient[at] * scaled[at];
  population_.worker_of(0).prior().expand(division_.shared_priors, parameters_,
                                          length(moved_), Wanted::curvature,
                                          prior_);
  law_.centre = prior_.gradient;
  law_.factor = prior_.curvature;
  for (int j = 0; j < length(moved_); ++j) {
    const int at = moved_[j];
    law_.centre[j] +=
        shift_.weight * approximation.gradient[at] - shift_.root * values_[at];
    for (int i = 0; i < length(moved_); ++i)
      law_.factor(i, j) +=
          shift_.weight * approximation.curvature(moved_[i], at);
  }
  partial_gradient_ = law_.centre;
  return true;
}

void JointApproximation::eliminate(Worker& worker, int unit, const Site& site) {
  const UnitSpec& spec = division_.units[unit];
  Block& block = blocks_[unit];
  const int own = spec.own, links = length(block.places);
  PopulationPrior& prior = worker.prior();
  if (links == 0) {
    top_ += prior.expand_unit(unit, site.centre, prior_);
  } else {
    prior.set_own(unit, site.centre);
    top_ += prior.of_unit(unit).log_density();
    prior.expand(spec.priors, block.variables, own + links, Wanted::curvature,
                 prior_);
  }
  NormalLaw& law = block.law;
  law.factor =
      prior_.curvature.topLeftCorner(own, own) + shift_.weight * site.curvature;
  law.factorise();
  log_root_ += law.log_root;
  law.centre = prior_.gradient.head(own) + shift_.weight * site.gradient;
  shift_.pull(division_, spec, site, law.centre.data());
  block.lean = prior_.curvature.topRightCorner(own, links);
  if (links > 0) {
    own_ = law.centre;
    forward_substitute(law.factor, own_.data());
  }
  for (int j = 0; j < links; ++j) {
    if (block.columns[j] >= 0)
      block.lean.col(j) += shift_.weight * site.coupling.col(block.columns[j]);
    forward_substitute(law.factor, block.lean.col(j).data());
    const int a = block.places[j];
    partial_gradient_[a] += prior_.gradient[own + j];
    law_.centre[a] += prior_.gradient[own + j] - block.lean.col(j).dot(own_);
    for (int i = 0; i <= j; ++i) {
      const int b = block.places[i];
      law_.factor(std::max(a, b), std::min(a, b)) +=
          prior_.curvature(own + i, own + j) -
          block.lean.col(i).dot(block.lean.col(j));
    }
  }
  rise_ += law.centre_from(site.centre);
}

void JointApproximation::place(const double* standard, Eigen::VectorXd& point) {
  using Values = Eigen::Map<const Eigen::VectorXd>;
  own_ = Values(standard, length(moved_));
  law_.place(own_, values_);
  for (int k = 0; k < length(moved_); ++k) point[parameters_[k]] = values_[k];
  values_ -= origin_;
  for (int unit = 0; unit < length(blocks_); ++unit) {
    const Block& block = blocks_[unit];
    own_ = Values(standard + block.start, division_.units[unit].own);
    for (int j = 0; j < length(block.places); ++j)
      own_ -= block.lean.col(j) * values_[block.places[j]];
    back_substitute(block.law.factor, own_.data());
    own_ += block.law.centre;
    division_.write_own(own_, unit, point);
  }
}

void JointApproximation::standardise(const Eigen::VectorXd& point,
                                     Eigen::VectorXd& standard) {
  standard.resize(dimension_);
  for (int k = 0; k < length(moved_); ++k)
    standard[k] = point[parameters_[k]] - law_.centre[k];
  law_.multiply(standard.data());
  for (int unit = 0; unit < length(blocks_); ++unit) {
    const Block& block = blocks_[unit];
    block.law.standardise(division_.own_of(point, unit), own_);
    for (int j = 0; j < length(block.places); ++j) {
      const int k = block.places[j];
      own_ += block.lean.col(j) * (point[parameters_[k]] - origin_[k]);
    }
    standard.segment(block.start, own_.size()) = own_;
  }
}

void JointApproximation::standardise_gradient(const Eigen::VectorXd& gradient,
                                              Eigen::VectorXd& standard) {
  standard.resize(dimension_);
  for (int k = 0; k < length(moved_); ++k)
    standard[k] = gradient[parameters_[k]];
  for (int unit = 0; unit < length(blocks_); ++unit) {
    const Block& block = blocks_[unit];
    auto own = standard.segment(block.start, division_.units[unit].own);
    for (int k = 0; k < own.size(); ++k) own[k] = gradient[block.variables[k]];
    forward_substitute(block.law.factor, own.data());
    for (int j = 0; j < length(block.places); ++j)
      standard[block.places[j]] -= block.lean.col(j).dot(own);
  }
  forward_substitute(law_.factor, standard.data());
}

}  // namespace eabf
