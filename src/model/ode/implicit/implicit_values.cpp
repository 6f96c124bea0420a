#include "model/ode/implicit/implicit_values.hpp"

#include <algorithm>
#include <utility>

namespace eabf {

using TaskKind = ImplicitTask::Kind;

ImplicitValues::ImplicitValues(const Equations& equations, double* registers)
    : spec_(equations.implicit),
      registers_(registers),
      states_(equations.states),
      delays_(spec_.has_delays()
                  ? std::make_unique<Delays>(equations, registers)
                  : nullptr),
      memory_(delays_ ? Delays::kMemory : 0),
      is_read_by_outputs_(spec_.tasks.empty()) {
  for (const BlockSpec& block : spec_.blocks) {
    blocks_.emplace_back(block, registers, length(equations.setup.registers));
    memory_ += length(blocks_.back().anchor());
    unknowns_ += blocks_.back().anchor().size();
  }
  const std::vector<int> observed = equations.observe.inputs();
  for (const ImplicitTask& task : spec_.tasks) {
    for (const int target : spec_.writes(task))
      is_read_by_outputs_ |=
          std::binary_search(observed.begin(), observed.end(), target);
  }
  can_fail_ = !blocks_.empty();
  for (const LagSpec& lag : spec_.lags) {
    can_fail_ = can_fail_ || !lag.is_fixed();
    if (lag.forcing >= 0) continue;
    term_targets_.insert(term_targets_.end(), lag.readings.begin(),
                         lag.readings.end());
    if (!lag.is_fixed()) term_targets_.push_back(lag.nearest);
  }
  for (const SpreadSpec& spread : spec_.spreads)
    term_targets_.insert(term_targets_.end(), {spread.value, spread.slope});
}

bool ImplicitValues::start(const Delays::Start& start, const double* y) {
  for (const ImplicitTask& task : spec_.tasks) {
    for (const int target : spec_.writes(task)) registers_[target] = 0;
  }
  for (ConstraintBlock& block : blocks_) block.restart();
  accuracy_ = start.observer->needs().each_step ? 0 : start.accuracy;
  is_in_step_ = is_rank_known_ = false;
  failure_ = delays_ ? delays_->start(start, y) : Failure{};
  return failure_.cause == kUnknownCause;
}

bool ImplicitValues::seed(double t, const double* y) {
  find(Scope::outputs, t, y);
  failure_ = delays_ ? delays_->seed() : Failure{};
  return failure_.cause == kUnknownCause;
}

void ImplicitValues::find(Scope scope, double t, const double* y) {
  registers_[kTimeRegister] = t;
  std::copy_n(y, states_, registers_ + kFirstStateRegister);
  scope_ = scope;
  rootless_ = -1;
  for (const ImplicitTask& task : spec_.tasks) {
    if (task.scope > scope) continue;
    if (task.kind == TaskKind::lag) {
      delays_->read_lag(task.index, t, scope);
      work_ += 60;
    } else if (task.kind == TaskKind::spread) {
      work_ += delays_->read_spread(task.index, t, scope);
    } else {
      ConstraintBlock& block = blocks_[task.index];
      const bool is_solved =
          is_in_step_ ? block.follow(scope == Scope::rates ? accuracy_ : 0)
                      : block.search();
      if (!is_solved && rootless_ < 0) rootless_ = task.index;
    }
  }
  if (rootless_ >= 0 && all_finite(y, states_))
    failure_ = {kNoRoot, rootless_, t};
}

const std::vector<PastTerm>& ImplicitValues::terms() {
  terms_.clear();
  for (const ImplicitTask& task : spec_.tasks) {
    if (task.scope > scope_) continue;
    if (task.kind == TaskKind::lag) delays_->add_lag_terms(task.index, terms_);
    if (task.kind == TaskKind::spread)
      delays_->add_spread_terms(task.index, scope_, terms_);
  }
  return terms_;
}

bool ImplicitValues::is_sound(double t, const double* y) {
  if (!can_fail_) return true;
  find(blocks_.empty() ? Scope::equations : Scope::outputs, t, y);
  const int negative = delays_ ? delays_->negative_delay() : -1;
  if (negative >= 0 && rootless_ < 0) failure_ = {kNegativeDelay, negative, t};
  return negative < 0 && rootless_ < 0;
}

bool ImplicitValues::enter(double t, const double* y) {
  const bool is_solved = is_sound(t, y);
  if (!is_solved || !std::exchange(is_rank_known_, true)) {
    for (const ImplicitTask& task : spec_.tasks) {
      if (task.kind != TaskKind::block || task.scope == Scope::none ||
          !blocks_[task.index].is_singular(rootless_ != task.index) ||
          (rootless_ >= 0 && rootless_ != task.index))
        continue;
      failure_ = {kSingularConstraint, task.index, t};
      return false;
    }
  }
  if (is_solved) drop_anchors();
  return is_solved;
}

void ImplicitValues::drop_anchors() {
  for (ConstraintBlock& block : blocks_) block.drop_anchor();
}

void ImplicitValues::begin_step(double t, double h) {
  is_in_step_ = true;
  failure_ = {};
  for (ConstraintBlock& block : blocks_) block.begin_step();
  if (delays_) delays_->begin_step(t, h);
}

bool ImplicitValues::end_step(double t, const double* y) {
  bool may_end = y != nullptr && is_sound(t, y);
  for (const ImplicitTask& task : spec_.tasks) {
    if (!may_end || task.kind != TaskKind::block || task.scope == Scope::none)
      continue;
    may_end = blocks_[task.index].end_step();
    if (!may_end) failure_ = {kNoRoot, task.index, t};
  }
  is_in_step_ = false;
  return may_end;
}

void ImplicitValues::keep_step() {
  for (ConstraintBlock& block : blocks_) block.keep_step();
  if (delays_) delays_->keep_step();
}

void ImplicitValues::save_roots(int row) {
  if (unknowns_ == 0) return;
  saved_.resize(std::max(saved_.size(), (row + 1) * unknowns_));
  double* out = &saved_[row * unknowns_];
  for (ConstraintBlock& block : blocks_)
    out = std::copy(block.anchor().begin(), block.anchor().end(), out);
}

void ImplicitValues::swap_roots(int row) {
  if (unknowns_ == 0) return;
  double* saved = &saved_[row * unknowns_];
  for (ConstraintBlock& block : blocks_)
    saved =
        std::swap_ranges(block.anchor().begin(), block.anchor().end(), saved);
}

double ImplicitValues::take_work() {
  for (ConstraintBlock& block : blocks_) work_ += block.take_work();
  return std::exchange(work_, 0);
}

void ImplicitValues::remember(std::vector<double>& out) {
  if (delays_) delays_->remember(out);
  for (ConstraintBlock& block : blocks_)
    out.insert(out.end(), block.anchor().begin(), block.anchor().end());
}

void ImplicitValues::recall(const double* memory, double t, double h) {
  if (delays_) {
    delays_->recall(memory, t, h);
    memory += Delays::kMemory;
  }
  for (ConstraintBlock& block : blocks_) {
    for (double& value : block.anchor()) value = *memory++;
  }
}

}  // namespace eabf
