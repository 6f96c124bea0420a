#include "model/pde/system/weak_system.hpp"

#include <algorithm>
#include <utility>

namespace eabf {
namespace {

// The work of the scheme for one read at one point, and of starting on a
// region.
constexpr double kReadCost = 5, kRegionCost = 300;
// That of an adjoint, as a multiple.
constexpr double kPullCost = 2.5;

std::vector<int> coupled_terms(const Totals& totals, int coupled) {
  const auto count =
      std::count_if(totals.functionals.begin(), totals.functionals.end(),
                    [coupled](int functional) { return functional < coupled; });
  return {totals.terms.begin(), totals.terms.begin() + count};
}

std::vector<int> form_results(const WeakForm& form) {
  std::vector<int> all = form.tests;
  for (const std::vector<int>* own :
       {&form.jacobian.entries, &form.totals.terms})
    all.insert(all.end(), own->begin(), own->end());
  return all;
}

std::vector<const Assignment*> assignments(const PdeFormulas& formulas) {
  std::vector<const Assignment*> all{&formulas.start, &formulas.after_rest};
  for (const PdeTrigger& trigger : formulas.triggers)
    all.push_back(&trigger.change);
  return all;
}

}  // namespace

WeakSystem::Region::Region(const PdeSpec& spec, Patches& patches, int own_side,
                           const std::vector<int>& all)
    : form(own_side < 0 ? spec.formulas.inside : spec.formulas.sides[own_side]),
      side(own_side),
      station(spec, patches, all),
      tests(station.task(form.tests)),
      jacobian(station.task(form.jacobian.entries)),
      coupled(station.task(coupled_terms(form.totals, spec.formulas.coupled))),
      totals(station.task(form.totals.terms)) {}

WeakSystem::WeakSystem(const PdeSpec& spec, Scalars& scalars, WorkMeter& meter)
    : spec_(spec),
      formulas_(spec.formulas),
      scalars_(scalars),
      meter_(meter),
      scheme_(formulas_.dimensions == 1 ? make_line_scheme(spec)
                                        : make_plane_scheme(spec)),
      patches_(spec),
      instant_(formulas_.stages.part(formulas_.program, Stage::instant,
                                     equation_results(formulas_, true))),
      sensors_(spec, patches_, formulas_.sensors.terms),
      coupled_sensors_(
          sensors_.task(coupled_terms(formulas_.sensors, formulas_.coupled))),
      all_sensors_(sensors_.task(formulas_.sensors.terms)) {
  std::vector<int> all = form_results(formulas_.inside);
  all.push_back(formulas_.measure);
  for (const int index : watched_results(formulas_)) all.push_back(index);
  for (const Assignment* change : assignments(formulas_))
    all.insert(all.end(), change->terms.begin(), change->terms.end());
  regions_.push_back(std::make_unique<Region>(spec, patches_, -1, all));
  for (const Assignment* change : assignments(formulas_))
    changes_.emplace_back(change, inside().station.task(change->terms));
  for (int side = 0; side < length(formulas_.sides); ++side) {
    const WeakForm& form = formulas_.sides[side];
    if (spec.is_periodic[side / 2] == 0 &&
        !(form.tests.empty() && form.totals.terms.empty()))
      regions_.push_back(
          std::make_unique<Region>(spec, patches_, side, form_results(form)));
  }
}

bool WeakSystem::lay_out(const Lines& lines, const Outline& outline) {
  if (lines == scheme_->lines()) return true;
  scheme_->lay_out(lines);
  cost_ = kReadCost * scheme_->points() * length(formulas_.reads);
  for (const auto& region : regions_) {
    std::vector<Spot> spots;
    if (region->side < 0) {
      spots = scheme_->spots();
    } else {
      for (const int point : scheme_->boundary(region->side).points)
        spots.push_back(scheme_->spots()[point]);
    }
    region->results.resize(length(spots), region->tests.results());
    cost_ += kRegionCost +
             length(spots) * (region->tests.cost() + region->coupled.cost());
    region->station.place(std::move(spots), *scheme_, outline, true);
  }
  return false;
}

bool WeakSystem::fill(const Outline& outline, int group) {
  patches_.fill(scalars_, outline, group);
  for (const auto& region : regions_) {
    region->station.fill(scalars_);
    meter_.spend(kRegionCost + region->station.cost());
  }
  Eigen::MatrixXd places(length(formulas_.sensors.terms), formulas_.dimensions);
  for (Eigen::Index k = 0; k < places.size(); ++k) {
    const std::vector<Piece>& pieces = outline[k / places.rows()].pieces;
    places(k) = scalars_.value[formulas_.sensor_places[k]];
    if (!is_reached(pieces[0].from, places(k)) ||
        !is_reached(places(k), pieces.back().to))
      return false;
  }
  sensors_.place(places, *scheme_, outline);
  sensors_.fill(scalars_);
  return true;
}

RowRange WeakSystem::slot(int index) const {
  if (index >= formulas_.fields)
    return {scheme_->unknowns() + index - formulas_.fields, 1};
  const int first = scheme_->first_unknown(index);
  return {first, scheme_->first_unknown(index + 1) - first};
}

const Eigen::VectorXd& WeakSystem::weights_of(const Region& region) const {
  return region.side < 0 ? scheme_->weights()
                         : scheme_->boundary(region.side).weights;
}

void WeakSystem::load_scalars(const Standpoint& at) {
  const int first = scheme_->unknowns();
  scalars_.value[formulas_.time.coordinate] = at.t;
  for (int k = 0; k < length(formulas_.border); ++k)
    scalars_.value[formulas_.border[k]] = at.x[first + k];
  for (int k = 0; k < formulas_.lumped; ++k)
    scalars_.value[formulas_.lumped_rates[k]] =
        at.rates != nullptr ? (*at.rates)[first + k] : 0;
  scalars_.run(instant_);
}

void WeakSystem::load(const Standpoint& at) {
  load_scalars(at);
  Reads reads = inside().station.reads();
  const int rates = formulas_.read(rate_kind(formulas_.dimensions), 0);
  for (int i = 0; i < formulas_.fields; ++i) {
    scheme_->gather(at.x.data(), i, reads.col(i).data(),
                    formulas_.fields * reads.rows());
    if (at.rates == nullptr) {
      reads.col(rates + i).setZero();
    } else {
      scheme_->gather(at.rates->data(), i, reads.col(rates + i).data(), 0);
    }
  }
  for (int k = 1; k < length(regions_); ++k) {
    Reads own = regions_[k]->station.reads();
    const std::vector<int>& points =
        scheme_->boundary(regions_[k]->side).points;
    for (int column = 0; column < rates; ++column) {
      for (int row = 0; row < length(points); ++row)
        own(row, column) = reads(points[row], column);
    }
  }
  sensors_.gather(*scheme_, at.x.data(), sensors_.all());
}

void WeakSystem::clear_reads() {
  for (const auto& region : regions_) {
    Station& station = region->station;
    if (station.table().weight.rows() != station.rows())
      station.clear_weights();
    station.on_reads().setZero();
  }
  if (sensors_.table().weight.rows() != sensors_.rows() ||
      sensors_.table().weight.cols() == 0)
    sensors_.clear_weights();
}

void WeakSystem::pull_scalars(const RegisterSet& varies, Unknowns& on_x,
                              Unknowns* on_rates) {
  scalars_.pull(instant_, varies);
  const int first = scheme_->unknowns();
  for (int k = 0; k < length(formulas_.border); ++k)
    on_x[first + k] += std::exchange(scalars_.weight[formulas_.border[k]], 0);
  for (int k = 0; k < formulas_.lumped; ++k) {
    const double own =
        std::exchange(scalars_.weight[formulas_.lumped_rates[k]], 0);
    if (on_rates != nullptr) (*on_rates)[first + k] += own;
  }
}

void WeakSystem::pull_load(const Standpoint& at, const RegisterSet& varies,
                           Unknowns& on_x, Unknowns* on_rates) {
  pull_scalars(varies, on_x, on_rates);
  Reads on_reads = inside().station.on_reads();
  const int rates = formulas_.read(rate_kind(formulas_.dimensions), 0);
  for (int k = 1; k < length(regions_); ++k) {
    const Reads own = regions_[k]->station.on_reads();
    const std::vector<int>& points =
        scheme_->boundary(regions_[k]->side).points;
    for (int column = 0; column < rates; ++column) {
      for (int row = 0; row < length(points); ++row)
        on_reads(points[row], column) += own(row, column);
    }
  }
  for (int i = 0; i < formulas_.fields; ++i) {
    scheme_->spread(on_reads.col(i).data(), formulas_.fields * on_reads.rows(),
                    i, on_x.data());
    if (on_rates != nullptr)
      scheme_->spread(on_reads.col(rates + i).data(), 0, i, on_rates->data());
  }
  const bool may_move = varies[formulas_.axes[0].coordinate] != 0;
  sensors_.spread(*scheme_, may_move ? at.x.data() : nullptr, sensors_.all(),
                  on_x.data());
}

void WeakSystem::add_totals(bool is_coupled, double* out) {
  for (const auto& region : regions_) {
    ColumnProgram& task = is_coupled ? region->coupled : region->totals;
    if (task.results() == 0) continue;
    const Eigen::ArrayXd& weights = weights_of(*region).array();
    spare_.resize(weights.size(), task.results());
    task.run(scalars_, region->station.table(), region->station.all(), spare_);
    for (int k = 0; k < task.results(); ++k) {
      out[region->form.totals.functionals[k]] +=
          (weights > 0).select(weights * spare_.col(k).array(), 0).sum();
    }
  }
  ColumnProgram& task = is_coupled ? coupled_sensors_ : all_sensors_;
  if (task.results() == 0) return;
  spare_.resize(sensors_.rows(), task.results());
  task.run(scalars_, sensors_.table(), sensors_.all(), spare_);
  for (int k = 0; k < task.results(); ++k)
    out[formulas_.sensors.functionals[k]] += spare_(k, k);
}

void WeakSystem::pull_totals(bool is_coupled, const double* seeds,
                             const RegisterSet& varies) {
  for (const auto& region : regions_) {
    ColumnProgram& task = is_coupled ? region->coupled : region->totals;
    if (task.results() == 0) continue;
    spare_.resize(region->station.rows(), task.results());
    for (int k = 0; k < task.results(); ++k)
      spare_.col(k) =
          seeds[region->form.totals.functionals[k]] * weights_of(*region);
    task.pull(scalars_, region->station.table(), region->station.all(), spare_,
              varies);
  }
  ColumnProgram& task = is_coupled ? coupled_sensors_ : all_sensors_;
  if (task.results() == 0) return;
  spare_.setZero(sensors_.rows(), task.results());
  for (int k = 0; k < task.results(); ++k)
    spare_(k, k) = seeds[formulas_.sensors.functionals[k]];
  task.pull(scalars_, sensors_.table(), sensors_.all(), spare_, varies);
}

void WeakSystem::residual(const Standpoint& at, Unknowns& out) {
  load(at);
  Eigen::MatrixXd& tests = inside().results;
  for (const auto& region : regions_) {
    Station& station = region->station;
    Eigen::MatrixXd& own = region->results;
    region->tests.run(scalars_, station.table(), station.all(), own);
    if (region->side < 0) {
      scheme_->couple(station.reads(), tests);
      continue;
    }
    const Scheme::Boundary& side = scheme_->boundary(region->side);
    for (int column = 0; column < own.cols(); ++column) {
      for (int row = 0; row < own.rows(); ++row)
        tests(side.points[row], column) += side.weights[row] * own(row, column);
    }
  }
  out.setZero(size());
  for (int i = 0; i < formulas_.fields; ++i) {
    scheme_->spread(tests.col(i).data(), formulas_.fields * tests.rows(), i,
                    out.data());
  }
  for (int k = 0; k < formulas_.lumped; ++k)
    out[scheme_->unknowns() + k] =
        scalars_.value[formulas_.lumped_residuals[k]];
  if (formulas_.coupled > 0) {
    const int first = first_functional();
    out.segment(first, formulas_.coupled) =
        -at.x.segment(first, formulas_.coupled);
    add_totals(true, &out[first]);
  }
  meter_.spend(cost_);
}

void WeakSystem::pull_residual(const Standpoint& at, const Unknowns& seeds,
                               const RegisterSet& varies, Unknowns& on_x,
                               Unknowns& on_rates) {
  load(at);
  clear_reads();
  on_x.setZero(size());
  on_rates.setZero(size());
  Eigen::MatrixXd& on_tests = inside().seeds;
  on_tests.resize(scheme_->points(), inside().tests.results());
  for (int i = 0; i < formulas_.fields; ++i) {
    scheme_->gather(seeds.data(), i, on_tests.col(i).data(),
                    formulas_.fields * on_tests.rows());
  }
  for (auto each = regions_.rbegin(); each != regions_.rend(); ++each) {
    Region& region = **each;
    Station& station = region.station;
    if (region.side < 0) {
      scheme_->couple_transposed(station.reads(), on_tests, station.on_reads(),
                                 &varies != &formulas_.stages.of_state);
    } else {
      const Scheme::Boundary& side = scheme_->boundary(region.side);
      region.seeds.resize(station.rows(), region.tests.results());
      for (int column = 0; column < region.seeds.cols(); ++column) {
        for (int row = 0; row < station.rows(); ++row)
          region.seeds(row, column) =
              side.weights[row] * on_tests(side.points[row], column);
      }
    }
    region.tests.pull(scalars_, station.table(), station.all(), region.seeds,
                      varies);
  }
  for (int k = 0; k < formulas_.lumped; ++k) {
    const int result = formulas_.lumped_residuals[k];
    if (varies[result] != 0)
      scalars_.weight[result] += seeds[scheme_->unknowns() + k];
  }
  if (formulas_.coupled > 0) {
    const int first = first_functional();
    on_x.segment(first, formulas_.coupled) =
        -seeds.segment(first, formulas_.coupled);
    pull_totals(true, &seeds.coeffRef(first), varies);
  }
  pull_load(at, varies, on_x, &on_rates);
  meter_.spend(kPullCost * cost_);
}

void WeakSystem::refresh(double t, Unknowns& x) {
  if (formulas_.functionals == 0) return;
  load({t, x});
  x.tail(formulas_.functionals).setZero();
  add_totals(false, &x[first_functional()]);
  meter_.spend(cost_ / 2);
}

void WeakSystem::pull_refresh(const Standpoint& at, Unknowns& on_x) {
  auto on_functionals = on_x.tail(formulas_.functionals);
  if ((on_functionals.array() == 0).all()) return;
  load(at);
  clear_reads();
  pull_totals(false, on_functionals.data(), formulas_.stages.varying);
  on_functionals.setZero();
  pull_load(at, formulas_.stages.varying, on_x, nullptr);
  meter_.spend(cost_);
}

ColumnProgram& WeakSystem::task_of(const Assignment& change) {
  return std::find_if(changes_.begin(), changes_.end(),
                      [&](const auto& own) { return own.first == &change; })
      ->second;
}

void WeakSystem::sum_at_nodes(const Assignment& change, Eigen::MatrixXd& sums) {
  ColumnProgram& task = task_of(change);
  Station& station = inside().station;
  spare_.resize(station.rows(), task.results());
  task.run(scalars_, station.table(), station.all(), spare_);
  sums.setZero(size(), 2);
  const auto weights = scheme_->weights().array();
  for (int k = 0; k < task.results(); ++k) {
    spare_.col(k) = (weights > 0).select(weights * spare_.col(k).array(), 0);
    scheme_->spread(spare_.col(k).data(), 0, change.fields[k / 2],
                    sums.col(k % 2).data());
  }
}

void WeakSystem::assign(const Assignment& change, double t, Unknowns& x) {
  load({t, x});
  sum_at_nodes(change, sums_);
  for (const int field : change.fields) {
    const auto [first, count] = slot(field);
    x.segment(first, count) =
        sums_.col(0)
            .segment(first, count)
            .cwiseQuotient(sums_.col(1).segment(first, count));
  }
  for (int k = 0; k < length(change.lumped); ++k)
    x[scheme_->unknowns() + change.lumped[k]] =
        scalars_.value[change.values[k]];
  meter_.spend(cost_);
}

void WeakSystem::pull_assign(const Assignment& change, const Standpoint& at,
                             Unknowns& on_x) {
  if ((on_x.array() == 0).all()) return;
  load(at);
  clear_reads();
  sum_at_nodes(change, sums_);
  const RegisterSet& varying = formulas_.stages.varying;
  for (int k = 0; k < length(change.fields); ++k) {
    const auto [first, count] = slot(change.fields[k]);
    auto sum = sums_.col(0).segment(first, count).array(),
         weight = sums_.col(1).segment(first, count).array();
    const Eigen::ArrayXd on_sum = on_x.segment(first, count).array() / weight;
    weight = -on_sum * sum / weight;
    sum = on_sum;
    on_x.segment(first, count).setZero();
    for (int part = 0; part < 2; ++part) {
      scheme_->gather(sums_.col(part).data(), change.fields[k],
                      spare_.col(2 * k + part).data(), 0);
    }
  }
  spare_.array().colwise() *= scheme_->weights().array();
  Station& station = inside().station;
  task_of(change).pull(scalars_, station.table(), station.all(), spare_,
                       varying);
  for (int k = 0; k < length(change.lumped); ++k) {
    const double own =
        std::exchange(on_x[scheme_->unknowns() + change.lumped[k]], 0);
    if (varying[change.values[k]] != 0)
      scalars_.weight[change.values[k]] += own;
  }
  pull_load(at, varying, on_x, nullptr);
  meter_.spend(kPullCost * cost_);
}

void WeakSystem::clear_weights() {
  for (const auto& region : regions_) region->station.clear_weights();
  sensors_.clear_weights();
}

void WeakSystem::pull_places(std::vector<PartitionWeights>& weights) {
  const bool moves = !formulas_.moving_inputs.empty();
  for (const auto& region : regions_) {
    region->station.pull_terms(scalars_);
    if (moves) region->station.pull_geometry(scheme_->lines(), weights);
    meter_.spend(kPullCost * region->station.cost());
  }
  sensors_.pull_terms(scalars_);
  if (moves) {
    const Eigen::MatrixXd on_places =
        sensors_.pull_geometry(scheme_->lines(), formulas_.axes, weights);
    for (Eigen::Index k = 0; k < on_places.size(); ++k)
      scalars_.weight[formulas_.sensor_places[k]] += on_places(k);
  }
  patches_.pull(scalars_);
}

}  // namespace eabf
