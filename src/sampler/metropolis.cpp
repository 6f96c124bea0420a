#include "sampler/metropolis.hpp"

#include <algorithm>
#include <cmath>

#include "sampler/move_registry.hpp"

namespace eabf {

Metropolis::Metropolis(const MoveContext& context, Pair& pair, Random& random,
                       WorkMeter& meter)
    : target_(context.target),
      kernel_(context.kernel),
      pair_(pair),
      random_(random),
      meter_(meter),
      records_(kernel_.moves.size(),
               {0, 0, 0, Eigen::VectorXd::Zero(target_.dimension())}),
      y_(target_.dimension()) {
  int points = 1;
  const auto first = kernel_.moves.begin();
  for (auto name = first; name != kernel_.moves.end(); ++name) {
    MoveContext own = context;
    own.copy = static_cast<int>(std::count(first, name, *name));
    moves_.push_back(make_move(*name, own));
    if (moves_.back()->moves_either_point()) points = 2;
  }
  for (int i = 0; i < points; ++i) {
    if (std::isnan(pair_[i].log_density)) refresh(pair_[i]);
  }
}

ChainRecord Metropolis::record() const {
  ChainRecord all{records_, {}};
  for (const auto& move : moves_) all.divergences += move->divergences();
  return all;
}

bool Metropolis::try_move() {
  const int index = random_.pick(kernel_.weights);
  const double effort = meter_.effort();
  meter_.spend_aside(moves_[index]->cost());
  const bool has_moved = iterate(index);
  records_[index].effort += meter_.effort() - effort;
  return has_moved;
}

void Metropolis::refresh(Point& point) {
  Evaluation value = target_.evaluate(point.x.data(), kernel_.floor);
  point.log_screened = value.log_density;
  if (!value.exact) value = target_.evaluate(point.x.data(), kNoFloor);
  point.log_density = value.log_density;
  point.notes = value.notes;
  // Any proposal with a density replaces a point that has none.
  if (point.log_density == -kInfinity) point.log_screened = -kInfinity;
}

bool Metropolis::iterate(int index) {
  Move& move = *moves_[index];
  const int which = move.moves_either_point() && random_.uniform() < 0.5;
  Point& point = pair_[which];
  ++records_[index].tried;
  const double log_factor =
      move.propose(point.x, pair_[1 - which].x, random_, y_);
  if (!(log_factor > -kInfinity)) return false;
  Evaluation value = target_.evaluate(y_.data(), kernel_.floor);
  const double screened = value.log_density;
  if (!accepts(screened - point.log_screened + log_factor)) return false;
  if (!value.exact) value = target_.evaluate(y_.data(), kNoFloor);
  const double correction = point.log_density == point.log_screened
                                ? 0
                                : point.log_density - point.log_screened;
  if (!accepts(value.log_density - screened - correction)) return false;
  ++records_[index].accepted;
  records_[index].add_jump(point.x, y_, kernel_.spreads);
  point.x.swap(y_);
  point.log_density = value.log_density;
  point.log_screened = screened;
  point.notes = value.notes;
  return true;
}

}  // namespace eabf
