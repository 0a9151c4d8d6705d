// Package decomp plans the contraction of tensor networks, and decomposes graphs.
//
// [Plan] chooses how to factor a network's tensors, in what order to contract them, and which
// indices to slice. Every plan gives the same value, but each bit of width saved halves the time.
//
// Plans come from decompositions of graphs, after Dudek, Dueñas-Osorio and Vardi, "Efficient
// Contraction of Large Tensor Networks for Weighted Model Counting through Graph Decompositions".
// A contraction tree is a [CarvingDecomposition] of the network's [StructureGraph], and a
// [TreeDecomposition] of that graph or of its line graph leads to a good one. [Decompose] finds
// tree decompositions of any graph.
package decomp
