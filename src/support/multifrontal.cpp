#include "support/multifrontal.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <utility>

#include "support/numbers.hpp"
#include "support/thread_pool.hpp"

namespace eabf {
namespace {

// Two numbers within this share of each other differ by rounding alone.
constexpr double kSameShare = 2e-14;
// The steps of a unit in a signature that its hash tells apart.
constexpr double kHashSteps = 1234567.89;
// Less work than this does not pay for starting threads.
constexpr double kThreadedWork = 3e6;
// The work of handling one entry of a front, and one front.
constexpr double kEntryCost = 3, kFrontCost = 300;
// A product in a dense kernel, beside the plain arithmetic that a meter counts.
constexpr double kProductCost = 0.5;

using Block = Eigen::Map<Eigen::MatrixXd>;

void add_child(const Eigen::Ref<const Eigen::MatrixXd>& child, double scale,
               const std::vector<Dissection::Run>& runs,
               Eigen::MatrixXd& front) {
  for (const Dissection::Run& across : runs) {
    for (int j = 0; j < across.count; ++j) {
      const double* const from = child.col(across.from + j).data();
      double* const to = front.col(across.to + j).data();
      for (const Dissection::Run& down : runs) {
        Eigen::ArrayXd::Map(to + down.to, down.count) +=
            scale * Eigen::ArrayXd::Map(from + down.from, down.count);
      }
    }
  }
}

bool is_symmetric(const Eigen::MatrixXd& a) {
  for (Eigen::Index j = 0; j < a.cols(); ++j) {
    for (Eigen::Index i = 0; i < j; ++i) {
      if (!(square(a(i, j) - a(j, i)) <=
            square(kSameShare) * a(i, i) * a(j, j)))
        return false;
    }
  }
  return true;
}

double front_work(const Dissection::Shape& shape) {
  const double size = shape.size, pivots = shape.eliminated;
  return kFrontCost + kEntryCost * square(size) +
         kProductCost * pivots * (square(size) + square(pivots)) / 2;
}

// Sets `out` to a * b, where b is often one column.
template <class Matrix>
void multiply(const Matrix& a, const Eigen::Ref<const Eigen::MatrixXd>& b,
              Eigen::Ref<Eigen::MatrixXd> out) {
  if (b.cols() > 2) {
    out.noalias() = a * b;
    return;
  }
  for (Eigen::Index j = 0; j < b.cols(); ++j)
    out.col(j).noalias() = a * b.col(j);
}

void multiply(const Eigen::MatrixXd& a, bool is_transposed,
              const Eigen::Ref<const Eigen::MatrixXd>& b,
              const Eigen::Ref<Eigen::MatrixXd>& out) {
  is_transposed ? multiply(a.transpose(), b, out) : multiply(a, b, out);
}

}  // namespace

Multifrontal::Multifrontal(std::shared_ptr<const Dissection> tree,
                           const ElementMatrices& elements, int threads,
                           const WorkMeter& meter)
    : tree_(std::move(tree)) {
  find_families(elements);
  if (!factorise_all(elements, threads, meter)) {
    is_definite_ = false;
    factorise_all(elements, threads, meter);
  }
  for (const Family& family : families_) {
    const Dissection::Shape& shape = shape_of(family);
    const double entries = static_cast<double>(shape.size) * shape.eliminated;
    cost_ += front_work(shape) * (is_definite_ ? 1 : 2);
    stored_ += (is_definite_ ? 1 : 2) * entries + length(family.unknowns);
    if (shape.eliminated == 0) continue;
    solve_cost_ += kFrontCost + 2 * kProductCost * entries +
                   length(family.rates) * 2 *
                       (kProductCost * entries + kEntryCost * shape.size);
  }
  signatures_ = {};
  by_hash_ = {};
}

int Multifrontal::family_of(int node, std::array<int, 2> children,
                            const std::vector<double>& signature) {
  const int shape = tree_->nodes()[node].shape;
  const int count = length(signature);
  const auto numbers = Eigen::ArrayXd::Map(signature.data(), count);
  if (hash_weights_.size() < count)
    hash_weights_ = Eigen::ArrayXd::LinSpaced(count, 1, count).sqrt();
  // Numbers that differ by rounding must nearly always agree in this.
  std::size_t hash = static_cast<std::size_t>(std::fmod(
      finite_or_zero((numbers.abs() * hash_weights_.head(count)).sum() *
                     kHashSteps),
      0x1p32));
  for (const int part : {shape, children[0], children[1]})
    hash = hash * 1000003 + part;
  // One look is enough, as nothing but speed is lost by a miss.
  const auto known = by_hash_.find(hash);
  if (known != by_hash_.end()) {
    const Family& family = families_[known->second];
    if (tree_->nodes()[family.node].shape == shape &&
        family.children == children &&
        ((numbers - Eigen::ArrayXd::Map(&signatures_[family.signature], count))
             .abs() <= kSameShare * numbers.abs())
            .all())
      return known->second;
  }
  by_hash_[hash] = length(families_);
  families_.push_back({node, children, signatures_.size()});
  signatures_.insert(signatures_.end(), signature.begin(), signature.end());
  return length(families_) - 1;
}

void Multifrontal::find_families(const ElementMatrices& elements) {
  const std::vector<Dissection::Node>& nodes = tree_->nodes();
  std::vector<int> family(nodes.size());
  std::vector<double> scale(nodes.size()), signature;
  by_height_.resize(nodes.back().height + 1);
  for (int k = 0; k < length(nodes); ++k) {
    const auto [left, right] = nodes[k].children;
    std::array<int, 2> children{-1, -1};
    if (left < 0) {
      elements.sign(nodes[k].element, signature);
      Eigen::Map<Eigen::ArrayXd> numbers(signature.data(), length(signature));
      const double size = numbers.abs().maxCoeff();
      scale[k] = size > 0 ? size : 1;
      numbers *= 1 / scale[k];
    } else {
      children = {family[left], family[right]};
      scale[k] = scale[left];
      signature.assign(1, scale[right] / scale[left]);
    }
    cost_ += kFrontCost + kEntryCost * length(signature);
    family[k] = family_of(k, children, signature);
    Family& own = families_[family[k]];
    if (own.node == k) by_height_[nodes[k].height].push_back(family[k]);
    for (const int child : children) {
      if (child >= 0)
        families_[child].needed_until =
            std::max(families_[child].needed_until, nodes[k].height);
    }
    if (shape_of(own).eliminated == 0) continue;
    own.rates.push_back(1 / scale[k]);
    own.unknowns.insert(own.unknowns.end(), nodes[k].unknowns.begin(),
                        nodes[k].unknowns.end());
  }
}

bool Multifrontal::factorise_all(const ElementMatrices& elements, int threads,
                                 const WorkMeter& meter) {
  for (int height = 0; height < length(by_height_); ++height) {
    const std::vector<int>& row = by_height_[height];
    double work = 0;
    for (const int index : row) work += front_work(shape_of(families_[index]));
    const bool is_large = work >= kThreadedWork;
    const int shares = is_large ? std::min(threads, length(row)) : 1;
    std::atomic<bool> has_factors{true};
    const auto take_share = [&](int share, const WorkMeter& own) {
      for (int k = share; k < length(row) && has_factors; k += shares) {
        if (!factorise(families_[row[k]], elements)) has_factors = false;
        if (is_large && (length(row) < 64 || k % 64 == share)) own.poll();
      }
    };
    if (shares > 1) {
      run_tasks(shares, shares, take_share, [&meter] { meter.poll(); });
    } else {
      take_share(0, meter);
    }
    if (!has_factors) return false;
    for (const int index : row) {
      for (const int child : families_[index].children) {
        if (child >= 0 && families_[child].needed_until == height)
          families_[child].front.resize(0, 0);
      }
    }
  }
  return true;
}

bool Multifrontal::factorise(Family& family,
                             const ElementMatrices& elements) const {
  const Dissection::Shape& shape = shape_of(family);
  const int pivots = shape.eliminated, kept = shape.size - pivots;
  const double* const signature = &signatures_[family.signature];
  Eigen::MatrixXd& front = family.front;
  front.setZero(shape.size, shape.size);
  if (family.children[0] < 0) {
    const Eigen::MatrixXd own =
        elements.assemble(tree_->nodes()[family.node].element, signature);
    if (is_definite_ && !is_symmetric(own)) return false;
    add_child(own, 1, shape.runs[0], front);
  } else {
    for (int side = 0; side < 2; ++side) {
      const Family& child = families_[family.children[side]];
      const int given = shape_of(child).size - shape_of(child).eliminated;
      add_child(child.front.bottomRightCorner(given, given),
                side == 0 ? 1 : *signature, shape.runs[side], front);
    }
  }
  if (pivots == 0) return true;
  auto complement = front.bottomRightCorner(kept, kept);
  if (!is_definite_) {
    family.below = front.bottomLeftCorner(kept, pivots);
    family.inverse = Eigen::PartialPivLU<Eigen::MatrixXd>(
                         front.topLeftCorner(pivots, pivots))
                         .inverse();
    family.beside.noalias() =
        family.inverse * front.topRightCorner(pivots, kept);
    complement.noalias() -= family.below * family.beside;
    return true;
  }
  const Eigen::LLT<Eigen::MatrixXd> root(front.topLeftCorner(pivots, pivots));
  if (root.info() != Eigen::Success) return false;
  family.inverse.setIdentity(pivots, pivots);
  root.matrixL().solveInPlace(family.inverse);
  if (kept == 0) return true;
  family.below.noalias() =
      front.bottomLeftCorner(kept, pivots) * family.inverse.transpose();
  complement.selfadjointView<Eigen::Lower>().rankUpdate(family.below, -1);
  for (int j = 1; j < kept; ++j)
    complement.col(j).head(j) = complement.row(j).head(j).transpose();
  return true;
}

void Multifrontal::eliminate(const Family& family, double* x,
                             bool is_transposed) {
  const Dissection::Shape& shape = shape_of(family);
  const int size = shape.size, pivots = shape.eliminated, kept = size - pivots,
            members = length(family.rates);
  Block given(front_.data(), pivots, members),
      out(product_.data(), size, members);
  const int* unknowns = family.unknowns.data();
  for (int j = 0; j < members; ++j, unknowns += size) {
    for (int i = 0; i < pivots; ++i) given(i, j) = x[unknowns[i]];
  }
  if (is_transposed) {
    out.topRows(pivots) = given;
  } else {
    multiply(family.inverse, false, given, out.topRows(pivots));
  }
  if (kept > 0) {
    multiply(is_transposed ? family.beside : family.below, is_transposed,
             out.topRows(pivots), out.bottomRows(kept));
  }
  unknowns = family.unknowns.data();
  for (int j = 0; j < members; ++j, unknowns += size) {
    for (int i = 0; i < pivots; ++i)
      x[unknowns[i]] = family.rates[j] * out(i, j);
    for (int i = pivots; i < size; ++i) x[unknowns[i]] -= out(i, j);
  }
}

void Multifrontal::substitute(const Family& family, double* x,
                              bool is_transposed) {
  const Dissection::Shape& shape = shape_of(family);
  const int size = shape.size, pivots = shape.eliminated, kept = size - pivots,
            members = length(family.rates);
  Block given(front_.data(), size, members),
      out(product_.data(), pivots, members);
  for (int k = 0; k < length(family.unknowns); ++k)
    front_[k] = x[family.unknowns[k]];
  const bool inverts_last = is_definite_ || is_transposed;
  if (kept > 0) {
    multiply(inverts_last ? family.below : family.beside, inverts_last,
             given.bottomRows(kept), out);
    given.topRows(pivots) -= out;
  }
  if (inverts_last) {
    multiply(family.inverse, true, given.topRows(pivots), out);
  } else {
    out = given.topRows(pivots);
  }
  const int* unknowns = family.unknowns.data();
  for (int j = 0; j < members; ++j, unknowns += size) {
    for (int i = 0; i < pivots; ++i) x[unknowns[i]] = out(i, j);
  }
}

void Multifrontal::solve(double* x, bool is_transposed) {
  is_transposed = is_transposed && !is_definite_;
  for (const Family& family : families_) {
    if (family.rates.empty()) continue;
    if (front_.size() < family.unknowns.size()) {
      front_.resize(family.unknowns.size());
      product_.resize(front_.size());
    }
    eliminate(family, x, is_transposed);
  }
  for (auto family = families_.rbegin(); family != families_.rend(); ++family) {
    if (!family->rates.empty()) substitute(*family, x, is_transposed);
  }
}

}  // namespace eabf
