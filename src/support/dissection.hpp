// The symbolic part of a multifrontal factorisation, for a matrix that is a sum
// of small dense ones, each on one element of a plane. A tree joins the
// elements in pairs, and an unknown is eliminated at the first node that has
// all of its elements: George's (1973) nested dissection.
#ifndef EABF_SUPPORT_DISSECTION_HPP
#define EABF_SUPPORT_DISSECTION_HPP

#include <array>
#include <map>
#include <vector>

namespace eabf {

class Dissection {
 public:
  // Where an unknown lies. That decides its order in a front, so that fronts
  // which are alike have one shape and are added in long runs.
  struct Spot {
    int column, row, layer;
  };
  // Rows of a child's matrix that follow each other in its parent's too.
  struct Run {
    int from, to, count;
  };
  // A front has the unknowns that it eliminates first.
  struct Shape {
    int size, eliminated;
    std::array<std::vector<Run>, 2> runs;  // a leaf's element is its one child
  };
  struct Node {
    std::array<int, 2> children;  // -1 in a leaf
    int element, shape, height;
    std::vector<int> unknowns;
  };

  // `elements` has the number that each unknown is in.
  Dissection(std::vector<Spot> spots, std::vector<int> elements);

  // Each returns the node. Children come before parents, and the root is last.
  // Only leaves with the same `tag` can have the same shape.
  int add_leaf(int element, const std::vector<int>& unknowns, int tag);
  int join(int left, int right);

  const std::vector<Node>& nodes() const { return nodes_; }
  const Shape& shape(int index) const { return shapes_[index]; }

 private:
  // An unknown that a node keeps, and the elements of it that the node has.
  struct Kept {
    int unknown, elements;
  };

  int add_node(Node node, const std::array<std::vector<Kept>, 2>& given,
               int tag);
  void sort_front(std::vector<int>& front, int eliminated) const;

  std::vector<Spot> spots_;
  std::vector<int> elements_, seen_, place_;
  std::vector<Node> nodes_;
  std::vector<std::vector<Kept>> kept_;  // by each node that has no parent yet
  std::vector<Shape> shapes_;
  std::map<std::vector<int>, int> known_shapes_;
};

}  // namespace eabf

#endif
