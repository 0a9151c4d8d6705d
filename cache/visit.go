package cache

import (
	"cmp"
	"context"

	"github.com/tensorcount/tensorcount/cache/internal/shelf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

// A Part is a network that has been made from an [Outline].
type Part struct {
	Network *tensor.Network
	// Variables has the outline's variable for each index. If it is nil, index i is variable i+1.
	Variables []int32
}

func (p Part) variable(index tensor.Index) int32 {
	if p.Variables == nil {
		return int32(index) + 1
	}
	return p.Variables[index]
}

// State says what the cache gave.
type State string

// The states.
const (
	Miss State = "miss"
	Warm State = "warm" // most of the planning started from stored plans
	Hit  State = "hit"  // every plan was stored
)

// After the first manyParts, a part of fewer than fewTensors is quicker to plan than to look up.
const manyParts, fewTensors = 64, 8

// A Visit is one count's use of a [Store]. It is not safe for concurrent use.
type Visit struct {
	shelf    *shelf.Shelf
	labeller *labeller
	outline  Outline
	known    bool

	slots map[*tensor.Network]*slot
	parts []Part
	// states holds each key's state at first sight, and tensors counts the parts' tensors by state.
	states  map[shelf.Key]State
	tensors map[State]int

	relative *relative
}

// Visit begins the planning of a formula or network. The outline must not change until the end.
func (s *Store) Visit(outline Outline) *Visit {
	return &Visit{
		shelf: s.shelf, labeller: &s.labeller, outline: outline,
		slots: map[*tensor.Network]*slot{}, states: map[shelf.Key]State{}, tensors: map[State]int{},
	}
}

// Plan is [decomp.Plan] with a memory. It returns a stored plan, sliced for the memory allowed, if
// that has had as much planning as the options would give it. Otherwise it plans on from that plan
// or from a relative's, and stores the better. Calls for one part must agree on the method and the memory.
func (v *Visit) Plan(ctx context.Context, part Part, options decomp.Options) (*decomp.Result, error) {
	s := v.slot(part, &options)
	if s == nil {
		return decomp.Plan(ctx, part.Network, options)
	}
	if s.isRipe(&options) || options.Budget == 0 && options.MaxTime > 0 && options.MaxTime <= s.found.effort {
		return s.best, nil
	}
	if s.best == nil && v.states[s.key] == Warm && options.Start == nil && options.Order == nil {
		options.Start, options.Order = v.relative.carry(part)
	}
	if err := s.improve(ctx, part.Network, options); err != nil {
		return nil, err
	}
	return s.best, nil
}

// Prefer records that the part's plan has been chosen over other ways of counting.
func (v *Visit) Prefer(part Part, options decomp.Options) {
	if s := v.slots[part.Network]; s != nil && s.best != nil {
		s.preferred, s.settled = true, max(s.settled, loadOf(&options))
		s.write()
	}
}

// Preferred reports whether [Visit.Plan] would at once return a plan that a count has preferred.
func (v *Visit) Preferred(part Part, options decomp.Options) bool {
	s := v.slot(part, &options)
	return s != nil && s.found.preferred && s.isRipe(&options)
}

// slot returns nil for planning that the cache stays out of.
func (v *Visit) slot(part Part, o *decomp.Options) *slot {
	net := part.Network
	if o.Quick || o.FewestFlops || o.Decomposition != nil || len(o.Decomposer) > 0 {
		return nil
	}
	if s := v.slots[net]; s != nil || len(v.slots) >= manyParts && len(net.Tensors) < fewTensors {
		return s
	}
	s := &slot{shelf: v.shelf, net: net, method: cmp.Or(o.Method, decomp.Auto), maxEntries: o.MaxEntries}
	if s.method != decomp.Auto {
		s.net = net.Explicit()
	}
	s.toCanonical, s.key = v.labeller.canonicalNumbering(s.net, s.method)
	s.read(v.shelf.Use(s.key))
	s.found, v.slots[net], v.parts = s.history, s, append(v.parts, part)
	switch {
	case v.states[s.key] != "":
	case s.best != nil:
		v.states[s.key] = Hit
	case s.method == decomp.Auto && v.findRelative().covers(part):
		v.states[s.key] = Warm
	default:
		v.states[s.key] = Miss
	}
	v.tensors[v.states[s.key]] += 1 + len(net.Tensors)
	return s
}

// State sums up the parts so far. With none, it says whether [Visit.FirstForm] knew the formula.
func (v *Visit) State() State {
	switch hit, warm, miss := v.tensors[Hit], v.tensors[Warm], v.tensors[Miss]; {
	case warm+miss == 0 && (hit > 0 || v.known):
		return Hit
	case hit+warm > miss:
		return Warm
	}
	return Miss
}

// End leaves the visit's plans to related formulas. Its error says why the file could not be
// used, and deserves no more than a warning.
func (v *Visit) End() error {
	v.leaveHint()
	return v.shelf.Warning()
}
