package decomp

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tensorcount/tensorcount/decomp/internal/baseline"
	"github.com/tensorcount/tensorcount/decomp/internal/bisect"
	"github.com/tensorcount/tensorcount/decomp/internal/elim"
	"github.com/tensorcount/tensorcount/decomp/internal/factor"
	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/decomp/internal/slicer"
	"github.com/tensorcount/tensorcount/decomp/internal/tree"
	"github.com/tensorcount/tensorcount/decomp/internal/treewidth"
	"github.com/tensorcount/tensorcount/tensor"
)

// MethodGraph returns the graph whose tree decompositions a method plans from.
//
// For [Auto] it is the network's [LineGraph]: the primal graph of a formula. For [FT] it is the
// [StructureGraph] of the explicit network: the incidence graph of a formula, with its constraints
// first and then its variables. There the free vertex is left out if it has no edges, and the
// neighbours of what cannot be factored form a clique. For all others it is the line graph of
// the explicit network.
func MethodGraph(net *tensor.Network, method Method) *Graph {
	if method != Auto && method != "" {
		net = net.Explicit()
	}
	return methodGraph(net, method)
}

func methodGraph(net *tensor.Network, method Method) *Graph {
	if method != FT {
		return LineGraph(net)
	}
	closed := withFreeVertex(net)
	g := &Graph{Vertices: len(closed.Tensors), Edges: closed.Structure()}
	for i := range closed.Tensors {
		if t := &closed.Tensors[i]; len(t.Indices) > 1 && !treeFactorable(t) {
			var clique []int32
			for _, index := range t.Indices {
				clique = append(clique, g.Edges[index]...)
			}
			slices.Sort(clique)
			g.Edges = append(g.Edges, slices.Compact(clique))
		}
	}
	return g
}

// withFreeVertex gives the free indices, if there are any, to one more tensor.
func withFreeVertex(net *tensor.Network) *tensor.Network {
	if len(net.Free) == 0 {
		return net
	}
	return &tensor.Network{Sizes: net.Sizes, Tensors: append(slices.Clip(net.Tensors), tensor.Tensor{Indices: net.Free})}
}

// treeFactorable reports whether FT can spread a tensor over a tree. Up to rank three, any
// tensor is its own factoring.
func treeFactorable(t *tensor.Tensor) bool {
	return len(t.Indices) > 1 && (t.Kind.Factorable() || len(t.Indices) <= 3)
}

// carver returns the function that makes a plan of an elimination order of the method's graph.
// Both methods carve the structure graph with its free vertex, and then root the tree there.
func (p *planner) carver() func(order []int32) tensor.Plan {
	closed := withFreeVertex(p.net)
	carve := func(order []int32) tensor.Plan { return tensor.Plan{Tree: tree.FromOrder(closed, order)} }
	if p.Method == FT {
		loose := factor.Loosen(closed, treeFactorable)
		carve = func(order []int32) tensor.Plan {
			// Summing out the real indices first leaves one leaf for each edge of the graph.
			indices := graph.Identity(len(closed.Sizes))
			for _, vertex := range order {
				if hub, present := slices.BinarySearch(loose.Hubs, vertex); present {
					indices = append(indices, int32(len(closed.Sizes)+hub))
				}
			}
			t := tree.FromOrder(loose.Network, indices)
			return loose.Realize(t, model.Measure(loose.Network, t, nil).Rank)
		}
	}
	return func(order []int32) tensor.Plan {
		plan := carve(order)
		if closed != p.net {
			plan.Tree = tree.Reroot(len(plan.Tree)+1, plan.Tree, int32(len(p.net.Tensors)))
		}
		return plan
	}
}

// offer returns the better of a result, which may be nil, and a new plan. As in the paper, the
// lower max rank wins.
func (p *planner) offer(ctx context.Context, best *Result, plan tensor.Plan) *Result {
	factored := factor.Structure(p.net, plan.Splits)
	if best != nil && model.Measure(factored, plan.Tree, nil).Cost().MaxRank > best.Cost.MaxRank {
		return best
	}
	slicing, _ := slicer.Fit(ctx, factored, plan.Tree, nil, p.memory())
	result := p.result(plan, factored, slicing)
	if best != nil && result.Cost.MaxRank == best.Cost.MaxRank && result.Seconds >= best.Seconds {
		return best
	}
	if p.Progress != nil {
		p.Progress(result)
	}
	return result
}

// decomposed runs LG or FT.
func (p *planner) decomposed(ctx context.Context) (*Result, error) {
	g, carve := methodGraph(p.net, p.Method), p.carver()
	simple, crowded := g.cliques().Graph()
	limited, cancel := p.limited(ctx)
	defer cancel()
	search := treewidth.NewSearch(limited, simple, treewidth.All, p.Seed)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !p.Quick {
		p.lowerBound = max(search.LowerBound, 0)
	}
	own := func() tensor.Plan { return carve(graph.Defer(search.Best.Vertices, crowded)) }
	if p.givenDecomposition() {
		plan := own()
		order, err := p.givenOrder(ctx, g, model.Measure(factor.Structure(p.net, plan.Splits), plan.Tree, nil).Seconds())
		if err != nil {
			return nil, err
		}
		return p.offer(ctx, nil, carve(order)), nil
	}
	best := p.offer(ctx, nil, own())
	for !p.Quick && !search.Done() && limited.Err() == nil && p.patience.Allows(best.Seconds, search.Spent, search.Unit) {
		if search.Round(limited, p.Threads) && ctx.Err() == nil {
			best = p.offer(ctx, best, own())
		}
	}
	return best, nil
}

// baseline runs one of the methods that make a single attempt.
func (p *planner) baseline(ctx context.Context) (*Result, error) {
	limited, cancel := p.limited(ctx)
	defer cancel()
	var t tensor.Tree
	switch p.Method {
	case Greedy:
		t = tree.FromOrder(p.net, baseline.Greedy(limited, p.net))
	case GN:
		t = tree.FromOrder(p.net, baseline.GirvanNewman(limited, p.net))
	default:
		const imbalance = 0.1
		t = bisect.Tree(limited, p.net, bisect.Options{Rand: rand.New(rand.NewPCG(p.Seed, 0)), Imbalance: imbalance, InnerImbalance: imbalance})
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if !p.Quick {
		simple, _ := tree.LineGraph(p.net).Graph()
		p.lowerBound = max(elim.LowerBound(ctx, simple), 0)
	}
	return p.offer(ctx, nil, tensor.Plan{Tree: t}), nil
}
