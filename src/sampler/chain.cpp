#include "sampler/chain.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {

Chain::Chain(Target& target, const TransitionKernel& kernel, ChainState& state,
             WorkMeter& meter)
    : target_(target),
      kernel_(kernel),
      state_(state),
      meter_(meter),
      records_(kernel.moves.size(),
               {0, 0, 0, Eigen::VectorXd::Zero(target.dimension())}),
      y_(target.dimension()) {
  for (const std::string& name : kernel.moves) {
    moves_.push_back(make_move(name, {kernel, target, state.knobs}));
    if (moves_.back()->moves_either_point()) points_ = 2;
  }
}

void Chain::run(const Stretch& stretch, double* out) {
  for (int i = 0; i < points_; ++i) {
    if (std::isnan(state_.pair[i].log_density)) refresh(state_.pair[i]);
  }
  const Point& first = state_.pair[0];
  long long wait = stretch.thin - stretch.done % stretch.thin;
  for (long long n = 0; n < stretch.count; ++n) {
    const int index = state_.random.pick(kernel_.weights);
    const double effort = meter_.effort();
    meter_.spend_aside(moves_[index]->cost());
    iterate(index);
    records_[index].effort += meter_.effort() - effort;
    if (--wait > 0) continue;
    wait = stretch.thin;
    out = std::copy_n(first.x.data(), first.x.size(), out);
    out = std::copy(first.notes.begin(), first.notes.end(), out);
  }
}

void Chain::refresh(Point& point) {
  Evaluation value = target_.evaluate(point.x.data(), kernel_.floor);
  point.log_screened = value.log_density;
  if (!value.exact) value = target_.evaluate(point.x.data(), kNoFloor);
  point.log_density = value.log_density;
  point.notes = value.notes;
  // Any proposal with a density replaces a point that has none.
  if (point.log_density == -kInfinity) point.log_screened = -kInfinity;
}

void Chain::iterate(int index) {
  Move& move = *moves_[index];
  const int which = move.moves_either_point() && state_.random.uniform() < 0.5;
  Point& point = state_.pair[which];
  ++records_[index].tried;
  const double log_factor =
      move.propose(point.x, state_.pair[1 - which].x, state_.random, y_);
  if (!(log_factor > -kInfinity)) return;
  Evaluation value = target_.evaluate(y_.data(), kernel_.floor);
  const double screened = value.log_density;
  if (!accepts(screened - point.log_screened + log_factor)) return;
  if (!value.exact) value = target_.evaluate(y_.data(), kNoFloor);
  const double correction = point.log_density == point.log_screened
                                ? 0
                                : point.log_density - point.log_screened;
  if (!accepts(value.log_density - screened - correction)) return;
  record_jump(records_[index], point.x);
  point.x.swap(y_);
  point.log_density = value.log_density;
  point.log_screened = screened;
  point.notes = value.notes;
}

void Chain::record_jump(MoveRecord& record, const Eigen::VectorXd& from) {
  ++record.accepted;
  for (Eigen::Index i = 0; i < kernel_.spreads.size(); ++i) {
    const double jump = square((y_[i] - from[i]) / kernel_.spreads[i]);
    record.squared_jumps[i] +=
        static_cast<int>(std::min(jump, kLongestJump) / kJumpUnit);
  }
}

}  // namespace eabf
