package baseline

import (
	"context"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/tensor"
)

// mostSources bounds the vertices from which shortest paths are counted. In a larger community
// an even sample stands for them all.
const mostSources = 256

// A separator takes a graph apart edge by edge.
type separator struct {
	graph graph.Graph
	// edges runs parallel to graph, and ends is by edge.
	edges [][]int32
	ends  [][]int32

	betweenness       []float64
	distance, visited []int32
	paths, credit     []float64
}

// GirvanNewman removes the edge on the most shortest paths until none is left, and contracts
// them in reverse, so that communities are contracted before the edges between them.
func GirvanNewman(ctx context.Context, net *tensor.Network) []int32 {
	n := len(net.Tensors)
	s := separator{
		graph: make(graph.Graph, n), edges: make([][]int32, n), ends: net.Structure(), betweenness: make([]float64, len(net.Sizes)),
		distance: make([]int32, n), paths: make([]float64, n), credit: make([]float64, n),
	}
	for edge, ends := range s.ends {
		if isBond(net, ends) {
			for i, v := range ends {
				s.graph[v], s.edges[v] = append(s.graph[v], ends[1-i]), append(s.edges[v], int32(edge))
			}
		}
	}
	var removed []int32
	for communities := s.graph.Components(nil); len(communities) > 0 && ctx.Err() == nil; {
		community := communities[0]
		if communities = communities[1:]; len(community) < 2 {
			continue
		}
		edge := s.busiest(ctx, community)
		removed = append(removed, edge)
		s.remove(edge)
		first := s.reach(s.ends[edge][0])
		if communities = append(communities, first); len(first) < len(community) {
			communities = append(communities, s.reach(s.ends[edge][1]))
		}
	}
	order := complete(removed, len(net.Sizes))
	slices.Reverse(order)
	return order
}

func (s *separator) reach(source int32) []int32 {
	reached := s.graph.Spread(source, s.distance, nil)
	for _, v := range reached {
		s.distance[v] = 0
	}
	return reached
}

func (s *separator) remove(edge int32) {
	for _, v := range s.ends[edge] {
		i := slices.Index(s.edges[v], edge)
		s.graph[v], s.edges[v] = slices.Delete(s.graph[v], i, i+1), slices.Delete(s.edges[v], i, i+1)
	}
}

func (s *separator) busiest(ctx context.Context, community []int32) int32 {
	for _, v := range community {
		for _, edge := range s.edges[v] {
			s.betweenness[edge] = 0
		}
	}
	for i := 0; i < len(community) && ctx.Err() == nil; i += 1 + (len(community)-1)/mostSources {
		s.countPaths(community[i])
	}
	best := s.edges[community[0]][0]
	for _, v := range community {
		for _, edge := range s.edges[v] {
			if s.betweenness[edge] > s.betweenness[best] {
				best = edge
			}
		}
	}
	return best
}

// countPaths credits each edge with its share of the shortest paths from a source, by Brandes' method.
func (s *separator) countPaths(source int32) {
	const mostPaths = 1e300 // a long grid has more, and infinity would spoil the shares
	s.visited = s.graph.Spread(source, s.distance, s.visited[:0])
	s.paths[source] = 1
	for _, v := range s.visited {
		for _, u := range s.graph[v] {
			if s.distance[u] > s.distance[v] {
				s.paths[u] = min(s.paths[u]+s.paths[v], mostPaths)
			}
		}
	}
	for _, v := range slices.Backward(s.visited) {
		for i, u := range s.graph[v] {
			if s.distance[u] == s.distance[v]-1 && s.distance[u] > 0 {
				share := s.paths[u] / s.paths[v] * (1 + s.credit[v])
				s.betweenness[s.edges[v][i]] += share
				s.credit[u] += share
			}
		}
		s.distance[v], s.paths[v], s.credit[v] = 0, 0, 0
	}
}
