package cache

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"runtime"
	"time"

	"github.com/tensorcount/tensorcount/cache/internal/shelf"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// A plan that took costlyEffort to find outlasts cheap ones.
	costlyEffort = 10 * time.Millisecond
	// Planning is over once it has taken 1/planningRatio of the time of contracting.
	planningRatio = 10
	// What was done for a plan no longer counts when slicing makes it slicingLoss times slower.
	slicingLoss = 1.5
	// A plan with fewer than leanWork multiply-adds a step has little to gain.
	leanWork = 1000
)

// A record holds the plans of one structure, in canonical numbering.
type record struct {
	lowerBound int
	// structure is kept if the plans are worth improving.
	structure tensor.Network
	// variants are by room.
	variants [2]variant
}

// The best plan for ample memory is kept beside the latest for too little.
const (
	roomy = iota
	tight
)

type variant struct {
	present bool
	plan    tensor.Plan
	// seconds and peak were predicted for maxEntries.
	seconds, peak, maxEntries float64
	history
}

// A history says how much planning a plan has had.
type history struct {
	effort time.Duration
	// settled is the greatest load for which the planner has seen no point in going on.
	settled float64
	// preferred says that a count has chosen the plan over other ways of counting.
	preferred bool
}

func (r *record) code(c *codec) {
	number(c, &r.lowerBound)
	codeStructure(c, &r.structure)
	for i := range r.variants {
		v := &r.variants[i]
		if c.flag(&v.present); v.present {
			codePlan(c, &v.plan)
			c.float(&v.seconds)
			c.float(&v.peak)
			c.float(&v.maxEntries)
			number(c, &v.effort)
			c.float(&v.settled)
			c.flag(&v.preferred)
		}
	}
}

// loadOf is the time of contracting, in passes on one thread.
func loadOf(o *decomp.Options) float64 {
	return cmp.Or(o.Passes, 1) / float64(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
}

// A slot joins a network to its record.
type slot struct {
	shelf       *shelf.Shelf
	key         shelf.Key
	toCanonical numbering
	// net is the network that the method's plans apply to.
	net        *tensor.Network
	method     decomp.Method
	maxEntries float64

	// seen is the stored form of record.
	seen   []byte
	record record
	// crowded says that the roomy plan does not fit the memory.
	crowded bool

	best *decomp.Result
	history
	// found is the history with which the best plan came from the store.
	found history
}

// read offers the stored plans that fit the network.
func (s *slot) read(data []byte) {
	s.seen, s.record, s.crowded = data, record{}, false
	if !decode(data, &s.record) {
		s.record = record{}
		return
	}
	fromCanonical := s.toCanonical.inverse()
	for room := range s.record.variants {
		v := &s.record.variants[room]
		if !v.present {
			continue
		}
		result, err := s.evaluate(fromCanonical.plan(v.plan), v, room)
		if err != nil {
			*v = variant{}
			continue
		}
		result.LowerBound, s.crowded = s.record.lowerBound, s.crowded || room == roomy && !s.isRoomy(result)
		if !s.offer(result) {
			continue
		}
		if s.history = v.history; result.Seconds > slicingLoss*v.seconds {
			s.history = history{}
		}
	}
}

// evaluate checks a plan. It keeps the slices if they suit the memory: the planner chose them with
// more care than they would get here.
func (s *slot) evaluate(plan tensor.Plan, v *variant, room int) (*decomp.Result, error) {
	if v.maxEntries == 0 || v.peak > s.maxEntries || room == tight && s.maxEntries > 2*v.maxEntries {
		return decomp.Evaluate(s.net, plan, s.maxEntries)
	}
	factored, err := plan.Apply(s.net)
	if err != nil {
		return nil, err
	}
	seconds, err := decomp.Predict(s.net, plan)
	return &decomp.Result{Network: s.net, Plan: plan, Cost: factored.Cost(plan.Tree, nil), Seconds: seconds, PeakEntries: v.peak}, err
}

func (s *slot) fits(result *decomp.Result) bool {
	return s.maxEntries == 0 || result.PeakEntries <= s.maxEntries
}

// isRoomy reports whether a plan would fit without slices.
func (s *slot) isRoomy(result *decomp.Result) bool {
	return s.maxEntries == 0 || math.Exp2(result.Cost.Log2Peak) <= s.maxEntries
}

// offer takes a plan unless it is worse than the best.
func (s *slot) offer(result *decomp.Result) bool {
	if s.best != nil && (s.fits(s.best) && !s.fits(result) || s.fits(s.best) == s.fits(result) && s.best.Seconds < result.Seconds) {
		return false
	}
	s.best = result
	return true
}

// isRipe reports whether the stored plan has had all the planning that its running time earns.
func (s *slot) isRipe(o *decomp.Options) bool {
	load := loadOf(o)
	return s.best != nil && o.Budget == 0 && (load <= 2*s.found.settled || s.best.Seconds*load <= planningRatio*s.found.effort.Seconds())
}

// improve plans on from the best plan, and stores the outcome.
func (s *slot) improve(ctx context.Context, net *tensor.Network, o decomp.Options) error {
	if s.best != nil {
		o.Start = &s.best.Plan
	}
	started := time.Now()
	result, err := decomp.Plan(ctx, net, o)
	if err != nil {
		return err
	}
	spent := time.Since(started)
	s.offer(result)
	s.effort += spent
	interrupted := ctx.Err() != nil || o.Budget > 0 || o.MaxTime > 0 && spent >= o.MaxTime
	if hopeless := o.GiveUpSeconds > 0 && result.Seconds*cmp.Or(o.Passes, 1) > o.GiveUpSeconds; !interrupted && !hopeless {
		s.settled = max(s.settled, loadOf(&o))
	}
	s.write()
	return nil
}

func (s *slot) write() {
	best, own := s.best, s.history
	if data := s.shelf.Peek(s.key); !bytes.Equal(data, s.seen) { // another count has planned meanwhile
		s.read(data)
		s.effort, s.settled = max(s.effort, own.effort), max(s.settled, own.settled)
		s.preferred = s.preferred || own.preferred
	}
	r, room := &s.record, tight
	if r.lowerBound = max(r.lowerBound, best.LowerBound); s.isRoomy(s.best) && !s.crowded {
		room = roomy
	}
	r.variants[room] = variant{
		present: true, plan: s.toCanonical.plan(s.best.Plan), history: s.history,
		seconds: s.best.Seconds, peak: s.best.PeakEntries, maxEntries: s.maxEntries,
	}
	rating := shelf.Rating{Costly: s.effort >= costlyEffort}
	if s.method == decomp.Auto && !isLean(s.best) {
		r.structure, rating.Promise = s.toCanonical.structure(s.net), promiseOf(&r.variants[room])
	}
	s.seen = encode(r)
	s.shelf.Put(s.key, s.seen, rating)
}

func isLean(result *decomp.Result) bool {
	return result.Cost.Log2Flops < math.Log2(leanWork*float64(1+len(result.Plan.Tree)))
}
