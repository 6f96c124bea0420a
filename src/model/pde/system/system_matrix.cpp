#include "model/pde/system/system_matrix.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/pde/system/posedness.hpp"

namespace eabf {
namespace {

// The most factors that are kept, and the most numbers in them.
constexpr int kMostKept = 64;
constexpr double kMostKeptNumbers = 1e8;
// The border's columns are differences. For a linear problem a huge step makes
// them exact; otherwise the step is this share of the unknown.
constexpr double kHugeStep = 0x1p100, kBorderStep = 1e-7;

template <class Matrix>
bool is_unchanged(const Matrix& now, Matrix& last) {
  const bool is_same =
      now.rows() == last.rows() && now.cols() == last.cols() && now == last;
  if (!is_same) last = now;
  return is_same;
}

void zero_undefined(Eigen::MatrixXd& values) {
  if (!std::isfinite(values.sum()))
    values = values.unaryExpr([](double x) { return finite_or_zero(x); });
}

}  // namespace

BorderedFactors::BorderedFactors(std::unique_ptr<Factors> fields,
                                 const Eigen::MatrixXd& columns,
                                 const Eigen::MatrixXd& rows,
                                 const Eigen::VectorXd& shifted_mass,
                                 WorkMeter& meter)
    : fields_(std::move(fields)), meter_(meter) {
  const Eigen::Index border = rows.cols(), inner = rows.rows() - border;
  if (border == 0) return;
  solved_columns_ = columns.topRows(inner);
  for (Eigen::Index k = 0; k < border; ++k)
    fields_->solve(solved_columns_.col(k).data(), false);
  fields_->cost += static_cast<double>(border) * fields_->solve_cost;
  rows_ = rows.topRows(inner);
  Eigen::MatrixXd complement = rows.bottomRows(border).transpose() -
                               rows_.transpose().lazyProduct(solved_columns_);
  complement.diagonal() += shifted_mass;
  inverse_ = Eigen::PartialPivLU<Eigen::MatrixXd>(complement).inverse();
}

void BorderedFactors::solve(Unknowns& x, bool is_transposed) {
  meter_.spend(fields_->solve_cost + 2.0 * static_cast<double>(rows_.size()));
  if (!is_transposed || rows_.cols() == 0)
    fields_->solve(x.data(), is_transposed);
  if (rows_.cols() == 0) return;
  auto inner = x.head(rows_.rows()),
       border = x.segment(rows_.rows(), rows_.cols());
  if (is_transposed) {
    border_ = border - solved_columns_.transpose().lazyProduct(inner);
    border = inverse_.transpose().lazyProduct(border_);
    inner -= rows_.lazyProduct(border);
    fields_->solve(x.data(), true);
  } else {
    border_ = border - rows_.transpose().lazyProduct(inner);
    border = inverse_.lazyProduct(border_);
    inner -= solved_columns_.lazyProduct(border);
  }
}

SystemMatrix::SystemMatrix(const PdeSpec& spec, WeakSystem& system,
                           WorkMeter& meter)
    : spec_(spec),
      formulas_(spec.formulas),
      system_(system),
      meter_(meter),
      jacobian_(formulas_),
      stiffness_(formulas_) {
  for (const Coupling& own : formulas_.inside.jacobian.couplings)
    jacobian_.add(own);
  for (const auto& region : system.regions()) {
    for (const Coupling& own : region->form.jacobian.couplings)
      stiffness_.add(own);
  }
}

void SystemMatrix::weigh_inside() {
  const Station& station = system_.inside().station;
  const auto column = [&](int index) {
    return Eigen::ArrayXd::Map(station.column(index), station.rows());
  };
  const int inner = length(jacobian_.list());
  stiffness_.values.resize(station.rows(), length(stiffness_.list()));
  stiffness_.values.rightCols(stiffness_.values.cols() - inner).setZero();
  for (int k = 0; k < inner; ++k) {
    const Coupling& own = jacobian_.list()[k];
    auto out = stiffness_.values.col(k).array();
    out = (own.test == kValue ? -1.0 : 1.0) * jacobian_.values.col(k).array() *
          system_.scheme().weights().array() * column(formulas_.measure);
    for (const int kind : {own.test, own.trial}) {
      if (kind != kValue && kind != rate_kind(formulas_.dimensions))
        out /= column(formulas_.axes[kind - 1].half);
    }
  }
}

void SystemMatrix::add_sides() {
  for (const auto& region : system_.regions()) {
    if (region->side < 0) continue;
    const Scheme::Boundary& side = system_.scheme().boundary(region->side);
    Station& station = region->station;
    spare_.resize(station.rows(), region->jacobian.results());
    region->jacobian.run(system_.scalars(), station.table(), station.all(),
                         spare_);
    for (int k = 0; k < spare_.cols(); ++k) {
      auto out = stiffness_.values.col(
          stiffness_.find(region->form.jacobian.couplings[k]));
      for (int row = 0; row < station.rows(); ++row)
        out[side.points[row]] -=
            side.weights[row] * finite_or_zero(spare_(row, k));
    }
  }
}

void SystemMatrix::find_border(const Standpoint& at) {
  const int first = system_.scheme().unknowns(),
            border = formulas_.lumped + formulas_.coupled;
  columns_.resize(first + border, border);
  rows_.resize(first + border, border);
  if (border > 0) system_.residual(at, base_);
  for (int k = 0; k < border; ++k) {
    const double own = at.x[first + k];
    const double step = formulas_.is_linear
                            ? kHugeStep
                            : kBorderStep * (own == 0 ? 1 : std::fabs(own));
    const auto difference = [&](double by) -> Unknowns {
      moved_ = at.x;
      moved_[first + k] += by;
      system_.residual({at.t, moved_, at.rates}, on_x_);
      return (base_ - on_x_).head(first + border) / by;
    };
    columns_.col(k) = difference(step);
    // One across a switch would be so steep that Newton's method stood still.
    if (formulas_.has_state_features) {
      const Unknowns other = difference(-step);
      if (other.squaredNorm() < columns_.col(k).squaredNorm())
        columns_.col(k) = other;
    }
    moved_ = Unknowns::Unit(system_.size(), first + k);
    system_.pull_residual(at, moved_, formulas_.stages.of_state, on_x_,
                          on_rates_);
    rows_.col(k) = -on_x_.head(first + border);
    mass_[first + k] = -on_rates_[first + k];
  }
  zero_undefined(columns_);
  zero_undefined(rows_);
}

Failure SystemMatrix::linearise(const Standpoint& at, bool is_start,
                                bool will_thaw) {
  Scheme& scheme = system_.scheme();
  WeakSystem::Region& inside = system_.inside();
  Station& station = inside.station;
  system_.load(at);
  jacobian_.values.resize(station.rows(), inside.jacobian.results());
  inside.jacobian.run(system_.scalars(), station.table(), station.all(),
                      jacobian_.values);
  zero_undefined(jacobian_.values);
  scheme.freeze({jacobian_, station.column(formulas_.measure), station.reads()},
                will_thaw);
  weigh_inside();
  add_sides();
  mass_.setZero(system_.size());
  for (int i = 0; i < formulas_.fields; ++i) {
    const int column =
        stiffness_.find({kValue, i, rate_kind(formulas_.dimensions), i});
    if (column >= 0)
      scheme.spread(stiffness_.values.col(column).data(), 0, i, mass_.data());
  }
  find_border(at);
  meter_.spend(station.rows() *
               (inside.jacobian.cost() + 12.0 * length(stiffness_.list())));
  bool is_same = formulas_.is_linear;
  if (is_same) {
    const std::array<bool, 5> same{
        is_unchanged(stiffness_.values, last_stiffness_),
        is_unchanged(columns_, last_columns_), is_unchanged(rows_, last_rows_),
        is_unchanged(mass_, last_mass_), scheme.frozen() == last_frozen_};
    last_frozen_ = scheme.frozen();
    is_same = std::count(same.begin(), same.end(), false) == 0;
  }
  if (!is_same) forget();
  for (int k = 0; k < formulas_.lumped; ++k) {
    if (mass_[scheme.unknowns() + k] < 0)
      return {kNegativeCapacity, formulas_.fields + k};
  }
  return find_ill_posed(spec_, scheme, jacobian_, is_start);
}

void SystemMatrix::thaw(const Standpoint& at, Unknowns& on_x,
                        Unknowns& on_rates) {
  Station& station = system_.inside().station;
  if (!system_.scheme().thaw(jacobian_, spare_, station.table())) return;
  system_.load(at);
  system_.clear_reads();
  system_.inside().jacobian.pull(system_.scalars(), station.table(),
                                 station.all(), spare_,
                                 formulas_.stages.varying);
  system_.pull_load(at, formulas_.stages.varying, on_x, &on_rates);
}

// Those that were used longest ago go first.
void SystemMatrix::make_room() {
  double numbers = 0;
  for (const Kept& own : kept_) numbers += own.factors->fields().stored_numbers;
  while (length(kept_) >= kMostKept || numbers > kMostKeptNumbers) {
    numbers -= kept_.front().factors->fields().stored_numbers;
    kept_.erase(kept_.begin());
  }
}

std::shared_ptr<BorderedFactors> SystemMatrix::factors(double shift) {
  const auto found =
      std::find_if(kept_.begin(), kept_.end(),
                   [shift](const Kept& own) { return own.shift == shift; });
  if (found == kept_.end()) {
    make_room();
    kept_.push_back(
        {shift, round_ - 1,
         std::make_shared<BorderedFactors>(
             system_.scheme().factorise(stiffness_, shift, meter_), columns_,
             rows_,
             shift * mass_.segment(system_.scheme().unknowns(), rows_.cols()),
             meter_)});
  } else {
    std::rotate(found, found + 1, kept_.end());
  }
  Kept& own = kept_.back();
  if (std::exchange(own.round, round_) != round_)
    meter_.spend(own.factors->fields().cost);
  return own.factors;
}

double SystemMatrix::growth_rate() const {
  double most = 0;
  for (int i = 0; i < formulas_.fields; ++i) {
    const int source = jacobian_.find({kValue, i, kValue, i}),
              rate = jacobian_.find(
                  {kValue, i, rate_kind(formulas_.dimensions), i});
    for (int point = 0; point < jacobian_.values.rows() && source >= 0;
         ++point) {
      most = std::max(most, finite_or_zero(-jacobian_.at(point, source) /
                                           jacobian_.at(point, rate)));
    }
  }
  return most;
}

bool SystemMatrix::is_cooperative() const {
  for (int k = 0; k < length(stiffness_.list()); ++k) {
    const Coupling& own = stiffness_.list()[k];
    if (own.row != own.column && (own.test != kValue || own.trial != kValue ||
                                  stiffness_.values.col(k).maxCoeff() > 0))
      return false;
  }
  return rows_.cols() == 0;
}

Scheme::Exponents SystemMatrix::least_exponents() const {
  return jacobian_.values.rows() == system_.scheme().points()
             ? system_.scheme().least_exponents(jacobian_)
             : Scheme::Exponents{};
}

}  // namespace eabf
