// Two dimensions, by continuous spectral elements: the points are the nodes, at
// Lobatto's places. A field with no flux may jump, so its nodes are not shared.
// Where flow outruns diffusion, the top mode along each axis is damped, which
// keeps the order (local projection; Matthies, Skrzypacz and Tobiska 2007).
#include <algorithm>
#include <cmath>
#include <utility>

#include "model/pde/scheme/corner.hpp"
#include "model/pde/scheme/plane_tree.hpp"
#include "model/pde/scheme/scheme.hpp"
#include "support/multifrontal.hpp"

namespace eabf {
namespace {

class PlaneFactors final : public Factors {
 public:
  explicit PlaneFactors(Multifrontal fronts) : fronts_(std::move(fronts)) {
    cost = fronts_.cost();
    solve_cost = fronts_.solve_cost();
    stored_numbers = fronts_.stored_numbers();
  }

  void solve(double* x, bool is_transposed) override {
    fronts_.solve(x, is_transposed);
  }
  bool is_definite() const override { return fronts_.is_definite(); }

 private:
  Multifrontal fronts_;
};

// Calls body(n) with a count of nodes that the compiler knows.
template <int N = 2, class Body>
void with_nodes(int count, const Body& body) {
  if (count == N) return body(std::integral_constant<int, N>{});
  if constexpr (N < kMostNodes) with_nodes<N + 1>(count, body);
}

class PlaneScheme final : public Scheme, private ElementMatrices {
 public:
  explicit PlaneScheme(const PdeSpec& spec) : Scheme(spec) {
    const JacobianSpec& jacobian = formulas_.inside.jacobian;
    // Frozen terms would lag behind a diffusion that changes.
    std::vector<int> steady_axes(m_);
    for (int k = 0; k < length(jacobian.couplings); ++k) {
      const Coupling& own = jacobian.couplings[k];
      if (own.test == kValue) continue;
      const bool is_diffusion = own.trial == own.test && own.row == own.column;
      if (own.trial == kValue ||
          (is_diffusion && formulas_.has_nonlinear_diffusion[own.row] != 0))
        helped_entry(own.row, own.test - 1);
      const Stage stage = formulas_.stages.of_register[jacobian.entries[k]];
      if (is_diffusion && stage != Stage::point && stage != Stage::instant)
        ++steady_axes[own.row];
    }
    for (int i = 0; i < m_ && formulas_.grades_jumps; ++i) {
      if (steady_axes[i] == 2)
        relieved_.push_back({i, {helped_entry(i, 0), helped_entry(i, 1)}});
    }
  }

  const Basis& basis(int axis, int stretch) const override {
    return *bases_[axis][stretch];
  }
  double boundary_penalty(int degree) const override {
    return degree * (degree + 1);
  }

  void gather(const double* x, int field, double* values,
              std::ptrdiff_t to_slopes) const override {
    const int* const unknown = unknown_of_node_[field].data();
    for (int point = 0; point < points(); ++point)
      values[point] = x[unknown[point]];
    if (to_slopes == 0) return;
    each_element([&](auto n, int first, const Basis& along, const Basis& up) {
      using Row = Eigen::Matrix<double, n, 1>;
      const auto to_x =
          Eigen::Matrix<double, n, n>::Map(along.to_slopes.data());
      const double* const own = values + first;
      double* out = values + first + to_slopes;
      for (std::ptrdiff_t j = 0; j < up.size(); ++j, out += n) {
        Row::Map(out) = to_x.lazyProduct(Row::Map(own + j * n));
        Row sum = up.to_slopes(j, 0) * Row::Map(own);
        for (std::ptrdiff_t k = 1; k < up.size(); ++k)
          sum += up.to_slopes(j, k) * Row::Map(own + k * n);
        Row::Map(out + to_slopes) = sum;
      }
    });
  }

  void spread(const double* values, std::ptrdiff_t to_slopes, int field,
              double* out) const override {
    const int* const unknown = unknown_of_node_[field].data();
    if (to_slopes == 0) {
      for (int point = 0; point < points(); ++point)
        out[unknown[point]] += values[point];
      return;
    }
    each_element([&](auto n, int first, const Basis& along, const Basis& up) {
      using Row = Eigen::Matrix<double, n, 1>;
      const Eigen::Matrix<double, n, n> from_x =
          Eigen::Matrix<double, n, n>::Map(along.to_slopes.data()).transpose();
      const double* const own = values + first;
      for (std::ptrdiff_t j = 0; j < up.size(); ++j) {
        Row sum = Row::Map(own + j * n) +
                  from_x.lazyProduct(Row::Map(own + to_slopes + j * n));
        for (std::ptrdiff_t k = 0; k < up.size(); ++k)
          sum += up.to_slopes(k, j) * Row::Map(own + 2 * to_slopes + k * n);
        for (int i = 0; i < n; ++i) out[unknown[first + j * n + i]] += sum[i];
      }
    });
  }

  void couple(const ConstReads& reads, Reads tests) const override {
    tests.array().colwise() *= weights_.array();
    add_help(reads, tests);
  }

  // The help is symmetric.
  void couple_transposed(const ConstReads& reads, Reads on_tests,
                         Reads on_reads, bool thaws) override {
    add_help(on_tests, on_reads);
    if (thaws) {
      each_help([&](int index, int e, int field, int axis) {
        each_row(e, axis, [&](const NodeRow& row) {
          on_frozen_[index + kDamping] -=
              row.weight * row.top_mode(reads.col(field).data()) *
              row.top_mode(on_tests.col(field).data());
        });
        const int slope = formulas_.read(slope_kind(axis), field);
        for (int point = first_node_[e]; point < first_node_[e + 1]; ++point) {
          on_frozen_[index + kViscous] -=
              weights_[point] * reads(point, slope) * on_tests(point, slope);
        }
      });
    }
    on_tests.array().colwise() *= weights_.array();
  }

  Exponents least_exponents(const Couplings& jacobian) const override {
    Exponents least;
    for (int i = 0; i < m_; ++i) {
      const bool is_relieved =
          std::any_of(relieved_.begin(), relieved_.end(),
                      [i](const Relieved& own) { return own.field == i; });
      double& own = is_relieved ? least.relieved : least.plain;
      for (const Tips& tips : corners_)
        own = std::min(own, corner_of(jacobian, tips, i).exponent());
    }
    return least;
  }

  std::unique_ptr<Factors> factorise(const Couplings& stiffness, double shift,
                                     const WorkMeter& meter) override {
    stiffness_ = &stiffness;
    shift_ = shift;
    return std::make_unique<PlaneFactors>(
        Multifrontal(tree_, *this, spec_.threads, meter));
  }

 private:
  // The frozen terms of a field along an axis of an element. The viscosity
  // makes up for a diffusion that an undershoot has turned negative, and in the
  // tips of a corner it is less than zero.
  static constexpr int kDamping = 0, kViscous = 1, kHelpTerms = 2;

  // The nodes of an element along one axis, and their weight across it.
  struct NodeRow {
    const Basis& basis;
    int first, stride;
    double weight;

    int point(int k) const { return first + k * stride; }
    double top_mode(const double* values) const {
      double sum = 0;
      for (int k = 0; k < basis.size(); ++k)
        sum += basis.top_mode[k] * values[point(k)];
      return sum;
    }
  };

  // The four elements around a corner, and the point of each that is on it.
  struct Tip {
    int element, point;
  };
  using Tips = std::array<Tip, 4>;

  // A field whose tips are weakened, and its entry of the help along each axis.
  struct Relieved {
    int field;
    std::array<int, 2> entries;
  };

  int columns() const { return length(lines_[0]); }
  std::array<int, 2> stretches(int e) const {
    return {e % columns(), e / columns()};
  }

  int helped_entry(int field, int axis) {
    const std::array<int, 2> entry{field, axis};
    const auto found = std::find(helped_.begin(), helped_.end(), entry);
    const int index = static_cast<int>(found - helped_.begin());
    if (index == length(helped_)) helped_.push_back(entry);
    return index;
  }

  static int diffusion_column(const Couplings& jacobian, int field, int axis) {
    return jacobian.find({slope_kind(axis), field, slope_kind(axis), field});
  }

  Corner corner_of(const Couplings& jacobian, const Tips& tips,
                   int field) const {
    Corner::Conductances conductances{};
    for (int k = 0; k < length(conductances); ++k) {
      const int axis = k % 2;
      const std::array<int, 2> at = stretches(tips[k / 2].element);
      conductances[k] = jacobian.at(tips[k / 2].point,
                                    diffusion_column(jacobian, field, axis)) *
                        lines_[1 - axis][at[1 - axis]].half /
                        lines_[axis][at[axis]].half;
    }
    return Corner(conductances);
  }

  void find_corners() {
    corners_.clear();
    const int rows = length(lines_[1]);
    for (int e = 0; e < elements() && formulas_.grades_jumps; ++e) {
      const std::array<int, 2> at = stretches(e);
      const auto is_break = [&](int axis) {
        return at[axis] == 0 ? spec_.is_periodic[axis] != 0
                             : lines_[axis][at[axis]].follows_switch;
      };
      const auto tip = [&](int left, int below) {
        const int column = (at[0] - left + columns()) % columns(),
                  row = (at[1] - below + rows) % rows,
                  width = basis(0, column).size(),
                  element = column + row * columns();
        return Tip{element, first_node_[element] + left * (width - 1) +
                                below * width * (basis(1, row).size() - 1)};
      };
      if (is_break(0) && is_break(1))
        corners_.push_back({tip(0, 0), tip(1, 0), tip(1, 1), tip(0, 1)});
    }
  }

  template <class Body>
  void each_element(const Body& body) const {
    const int* first = first_node_.data();
    for (const Basis* const up : bases_[1]) {
      for (const Basis* const along : bases_[0]) {
        with_nodes(along->size(),
                   [&](auto n) { body(n, *first, *along, *up); });
        ++first;
      }
    }
  }

  template <class Body>
  void each_row(int e, int axis, const Body& body) const {
    const std::array<int, 2> at = stretches(e);
    const Basis &own = basis(axis, at[axis]),
                &across = basis(1 - axis, at[1 - axis]);
    const int width = basis(0, at[0]).size();
    for (int k = 0; k < across.size(); ++k) {
      body(NodeRow{own, first_node_[e] + k * (axis == 0 ? width : 1),
                   axis == 0 ? 1 : width, across.weights[k]});
    }
  }

  int help_index(int e, int entry) const {
    return kHelpTerms * (e * length(helped_) + entry);
  }

  template <class Body>
  void each_help(const Body& body) const {
    for (int e = 0; e < elements() && !helped_.empty(); ++e) {
      for (int k = 0; k < length(helped_); ++k) {
        const int index = help_index(e, k);
        if (frozen_[index + kDamping] != 0 || frozen_[index + kViscous] != 0)
          body(index, e, helped_[k][0], helped_[k][1]);
      }
    }
  }

  void add_help(const ConstReads& from, Reads to) const {
    each_help([&](int index, int e, int field, int axis) {
      const int slope = formulas_.read(slope_kind(axis), field);
      each_row(e, axis, [&](const NodeRow& row) {
        const double top = frozen_[index + kDamping] * row.weight *
                           row.top_mode(from.col(field).data());
        for (int k = 0; k < row.basis.size(); ++k) {
          const int point = row.point(k);
          to(point, field) -= top * row.basis.top_mode[k];
          to(point, slope) -=
              frozen_[index + kViscous] * weights_[point] * from(point, slope);
        }
      });
    });
  }

  void set_frozen(const Linearisation& at) override {
    frozen_.assign(help_index(elements(), 0), 0.0);
    for (int k = 0; k < length(helped_); ++k) {
      for (int e = 0; e < elements(); ++e) freeze_help(at, e, k);
    }
    for (const Relieved& own : relieved_) {
      for (const Tips& tips : corners_) relieve(at, tips, own);
    }
  }

  // Each tip loses a share of its least diffusion, so that some is always left.
  void relieve(const Linearisation& at, const Tips& tips, const Relieved& own) {
    const Couplings& jacobian = at.jacobian;
    const Corner corner = corner_of(jacobian, tips, own.field);
    const double share = corner.relief(doubts_corners);
    if (!(share > 0)) return;
    const Corner::Conductances slopes =
        will_thaw() ? corner.relief_slopes() : Corner::Conductances{};
    const std::array<int, 2> along{diffusion_column(jacobian, own.field, 0),
                                   diffusion_column(jacobian, own.field, 1)};
    for (int k = 0; k < length(slopes); ++k) {
      const int e = tips[k / 2].element, axis = k % 2, first = first_node_[e],
                index = help_index(e, own.entries[axis]) + kViscous;
      Eigen::Index stillest = 0;
      const double least = jacobian.values.col(along[axis])
                               .segment(first, first_node_[e + 1] - first)
                               .minCoeff(&stillest),
                   unit = -at.measure[first] /
                          square(lines_[axis][stretches(e)[axis]].half);
      add_frozen({index, unit * share, first + static_cast<int>(stillest),
                  along[axis], axis, first, first},
                 jacobian);
      for (int j = 0; j < length(slopes) && will_thaw(); ++j) {
        const int point = tips[j / 2].point, column = along[j % 2];
        add_derivative({index,
                        finite_or_zero(unit * least * slopes[j] /
                                       jacobian.at(point, column)),
                        point, column, j % 2, point, point});
      }
    }
  }

  void freeze_help(const Linearisation& at, int e, int entry) {
    const auto [i, axis] = helped_[entry];
    const Couplings& jacobian = at.jacobian;
    const int kind = slope_kind(axis),
              drift = jacobian.find({kind, i, kValue, i}),
              diffusion = diffusion_column(jacobian, i, axis);
    const int first = first_node_[e], count = first_node_[e + 1] - first;
    Eigen::Index fastest = 0, stillest = 0;
    const auto own = [&](int column) {
      return jacobian.values.col(column).segment(first, count);
    };
    double speed = drift < 0 ? 0 : own(drift).cwiseAbs().maxCoeff(&fastest);
    const double least = diffusion < 0 ? 0 : own(diffusion).minCoeff(&stillest);
    for (int k = 0; k < m_; ++k) {
      const int out = jacobian.find({kind, i, kValue, k}),
                back = jacobian.find({kind, k, kValue, i});
      if (k != i && out >= 0 && back >= 0)
        speed +=
            std::sqrt(own(out).cwiseProduct(own(back)).cwiseAbs().maxCoeff());
    }
    const LineStretch& stretch = lines_[axis][stretches(e)[axis]];
    const int outer = first + count - 1;
    const double section = at.measure[outer] / stretch.half;
    const int index = help_index(e, entry);
    frozen_[index + kViscous] =
        std::max(0.0, -2 * least) * section / stretch.half;
    const double rate = stretch.degree / stretch.half;
    if (!(speed > rate * std::max(least, 0.0))) return;
    const int point = first + static_cast<int>(fastest);
    add_frozen({index, std::copysign(section, jacobian.at(point, drift)), point,
                drift, axis, outer},
               jacobian);
    if (least > 0)
      add_frozen({index, -section * rate, first + static_cast<int>(stillest),
                  diffusion, axis, outer, outer},
                 jacobian);
    frozen_[index + kDamping] = section * (speed - rate * std::max(least, 0.0));
  }

  void sign(int e, std::vector<double>& signature) const override {
    const int first = first_node_[e], count = first_node_[e + 1] - first;
    const std::vector<Coupling>& list = stiffness_->list();
    const int help = help_index(1, 0);
    signature.resize(list.size() * count + help);
    double* out = signature.data();
    for (int k = 0; k < length(list); ++k, out += count) {
      Eigen::VectorXd::Map(out, count) =
          (list[k].trial == rate_kind(2) ? shift_ : 1) *
          stiffness_->values.col(k).segment(first, count);
    }
    std::copy_n(frozen_.begin() + help_index(e, 0), help, out);
  }

  // Of field i in field k: the entries for a weight at one point.
  void add_point(int e, int local, Coupling own, double weight,
                 Eigen::MatrixXd& matrix) const {
    const std::array<int, 2> at = stretches(e);
    const int width = basis(0, at[0]).size(),
              count = first_node_[e + 1] - first_node_[e];
    const auto each_node = [&](int kind, const auto& body) {
      if (kind == kValue || kind == rate_kind(2)) return body(local, 1.0);
      const int axis = kind - 1, stride = axis == 0 ? 1 : width,
                place = axis == 0 ? local % width : local / width;
      const Basis& along = basis(axis, at[axis]);
      for (int k = 0; k < along.size(); ++k)
        body(local + (k - place) * stride, along.to_slopes(place, k));
    };
    each_node(own.trial, [&](int column, double trial) {
      double* const out = &matrix(static_cast<Eigen::Index>(own.row) * count,
                                  own.column * count + column);
      each_node(own.test, [&](int row, double test) {
        out[row] += weight * trial * test;
      });
    });
  }

  Eigen::MatrixXd assemble(int e, const double* signature) const override {
    const int first = first_node_[e], count = first_node_[e + 1] - first,
              size = m_ * count;
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for (const Coupling& own : stiffness_->list()) {
      for (int local = 0; local < count; ++local, ++signature) {
        if (*signature != 0) add_point(e, local, own, *signature, matrix);
      }
    }
    for (const std::array<int, 2>& entry : helped_) {
      const int field = entry[0], kind = slope_kind(entry[1]),
                offset = field * count - first;
      each_row(e, entry[1], [&](const NodeRow& row) {
        const Basis::Nodal& top = row.basis.top_mode;
        for (int k = 0; k < row.basis.size(); ++k) {
          const int point = row.point(k);
          for (int j = 0; j < row.basis.size(); ++j) {
            matrix(offset + row.point(j), offset + point) +=
                signature[kDamping] * row.weight * top[j] * top[k];
          }
          if (signature[kViscous] != 0)
            add_point(e, point - first, {kind, field, kind, field},
                      signature[kViscous] * weights_[point], matrix);
        }
      });
      signature += kHelpTerms;
    }
    return matrix;
  }

  void connect() override {
    std::array<std::vector<int>, 2> first_place;
    std::array<int, 2> places{};
    for (int axis = 0; axis < 2; ++axis) {
      bases_[axis].clear();
      for (const LineStretch& stretch : lines_[axis]) {
        bases_[axis].push_back(&Basis::lobatto(stretch.degree));
        first_place[axis].push_back(places[axis]);
        places[axis] += stretch.degree;
      }
      if (spec_.is_periodic[axis] == 0) ++places[axis];
    }
    std::vector<double> weights;
    std::vector<std::array<int, 2>> grid;  // the place of each point
    for (int e = 0; e < columns() * length(lines_[1]); ++e) {
      const std::array<int, 2> at = stretches(e);
      const Basis &x = basis(0, at[0]), &y = basis(1, at[1]);
      for (int j = 0; j < y.size(); ++j) {
        for (int i = 0; i < x.size(); ++i) {
          spots_.push_back({at,
                            {x.nodes[i], y.nodes[j]},
                            {x.weights[i], y.weights[j]},
                            {x.offsets[i], y.offsets[j]}});
          weights.push_back(x.weights[i] * y.weights[j]);
          grid.push_back({(first_place[0][at[0]] + i) % places[0],
                          (first_place[1][at[1]] + j) % places[1]});
        }
      }
      first_node_.push_back(points());
    }
    weights_ = Eigen::VectorXd::Map(weights.data(), points());
    find_boundaries();
    find_corners();
    number_unknowns(grid, places);
  }

  void find_boundaries() {
    for (int side = 0; side < 4; ++side) {
      const int axis = side / 2, end = side % 2;
      if (spec_.is_periodic[axis] != 0) continue;
      std::vector<double> weights;
      for (int point = 0; point < points(); ++point) {
        const Spot& spot = spots_[point];
        if (spot.stretch[axis] != end * (length(lines_[axis]) - 1) ||
            spot.at[axis] != 2 * end - 1)
          continue;
        boundaries_[side].points.push_back(point);
        weights.push_back(spot.share[1 - axis]);
      }
      boundaries_[side].weights =
          Eigen::VectorXd::Map(weights.data(), length(weights));
    }
  }

  void number_unknowns(const std::vector<std::array<int, 2>>& grid,
                       std::array<int, 2> places) {
    std::vector<Dissection::Spot> spots;
    std::vector<int> uses;
    for (int i = 0; i < m_; ++i) {
      const bool is_shared = formulas_.has_flux[i] != 0;
      const int first = unknowns();
      first_unknown_.push_back(first +
                               (is_shared ? places[0] * places[1] : points()));
      spots.resize(unknowns());
      uses.resize(unknowns());
      for (int point = 0; point < points(); ++point) {
        const auto [column, row] = grid[point];
        const int unknown =
            first + (is_shared ? column + row * places[0] : point);
        unknown_of_node_[i].push_back(unknown);
        spots[unknown] = {column, row, i};
        ++uses[unknown];
      }
    }
    auto tree = std::make_shared<Dissection>(std::move(spots), std::move(uses));
    std::vector<char> is_tip(elements());
    for (const Tips& tips : corners_) {
      for (const Tip& tip : tips) is_tip[tip.element] = 1;
    }
    dissect_plane(
        lines_, is_tip, [this](int e) { return unknowns_of(e); }, *tree);
    tree_ = std::move(tree);
  }

  std::vector<int> unknowns_of(int e) const {
    std::vector<int> own;
    for (const std::vector<int>& unknown : unknown_of_node_) {
      own.insert(own.end(), unknown.begin() + first_node_[e],
                 unknown.begin() + first_node_[e + 1]);
    }
    return own;
  }

  std::array<std::vector<const Basis*>, 2> bases_;
  std::vector<std::array<int, 2>> helped_;  // each a field and an axis
  std::vector<Relieved> relieved_;
  std::vector<Tips> corners_;
  std::shared_ptr<const Dissection> tree_;
  // Of the factorisation under way.
  const Couplings* stiffness_ = nullptr;
  double shift_ = 0;
};

}  // namespace

std::unique_ptr<Scheme> make_plane_scheme(const PdeSpec& spec) {
  return std::make_unique<PlaneScheme>(spec);
}

}  // namespace eabf
