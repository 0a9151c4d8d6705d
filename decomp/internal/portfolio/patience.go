package portfolio

import (
	"math"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/model"
)

// Patience decides how long to plan. It goes by estimates of the time taken and not by the
// clock, so that neither a busy machine nor chance changes the plan.
type Patience struct {
	// Endless plans until the context ends, unless there is no hope.
	Endless bool
	// Passes is how often the plan will be run, and Threads on how many cores.
	Passes  float64
	Threads int
	// GiveUpSeconds, if set, is the time of all passes on one thread beyond which a plan is useless.
	GiveUpSeconds float64

	spent   time.Duration
	history []milestone
	// leastSeconds is a lower bound for one pass.
	leastSeconds float64
}

type milestone struct {
	spent time.Duration
	score float64
}

const (
	forever = time.Duration(math.MaxInt64 / 2)
	// Planning may take up to mostShare of the time of contracting, according to what it has
	// gained lately. Without gains it gets leastShare, which has halved after luckySweeps.
	leastShare, mostShare, luckySweeps = 0.12, 0.6, 4000
	// A search has settled if it has run for settledSweeps, and gained less than settledGain in
	// all but the first 1/settledSpan of that time.
	settledSweeps, settledGain, settledSpan = 20000, 0.03, 6
	// A plan that takes absurdSeconds will never be run, and gets absurdEffort.
	absurdSeconds, absurdEffort = 1e7, time.Second / 2
)

func (p *Patience) record(score float64) {
	p.history = append(p.history, milestone{p.spent, score})
}

// gainSince is the share of the score at some time that has been saved since.
func (p *Patience) gainSince(then time.Duration) float64 {
	if p.history[0].spent > then {
		return 1
	}
	old := 0.0
	for _, m := range p.history {
		if m.spent <= then {
			old = m.score
		}
	}
	return 1 - p.history[len(p.history)-1].score/max(old, model.FlopSeconds)
}

func (p *Patience) settled() bool { return p.gainSince(p.spent/settledSpan) < settledGain }

// Contracting is the time on all cores of all passes of the given seconds.
func (p *Patience) Contracting(seconds float64) time.Duration {
	return time.Duration(min(seconds*p.Passes/float64(p.Threads), forever.Seconds()) * float64(time.Second))
}

// worth is the most that one cheap attempt may take when the given seconds per pass are at stake.
func (p *Patience) worth(stake float64) time.Duration {
	switch {
	case p.useless(p.leastSeconds):
		return 0
	case p.Endless:
		return forever
	case p.useless(stake):
		stake = p.GiveUpSeconds / p.Passes
	}
	return p.Contracting(mostShare * stake)
}

func (p *Patience) useless(seconds float64) bool {
	return p.GiveUpSeconds > 0 && seconds*p.Passes > p.GiveUpSeconds
}

// left is the time left for annealing, after so many sweeps of it.
func (p *Patience) left(stake, sweeps float64) time.Duration {
	switch {
	case p.hopeless(stake, sweeps):
		return 0
	case p.Endless:
		return forever
	case sweeps > settledSweeps && p.settled():
		return 0
	case stake > absurdSeconds:
		return absurdEffort - p.spent
	}
	return p.Contracting(max(mostShare*p.gainSince(p.spent/3), leastShare/(1+sweeps/luckySweeps))*stake) - p.spent
}

// Allows reports whether a search for tree decompositions should go on, when it has spent some
// time in attempts of a given length, and its plan takes the given seconds. The rule is the
// paper's: stop when half of the whole time has gone into planning, unless the search settles first.
func (p *Patience) Allows(seconds float64, spent, attempt time.Duration) bool {
	const sweepsPerAttempt, settledAttempts = 5, 500
	p.spent = spent
	p.record(seconds)
	switch {
	case p.hopeless(seconds, sweepsPerAttempt*float64(spent/attempt)):
		return false
	case p.Endless:
		return true
	case seconds > absurdSeconds:
		return spent < absurdEffort
	}
	return spent < p.Contracting(seconds) && (spent < settledAttempts*attempt || !p.settled())
}

// hopeless reports whether a plan of the given seconds will stay useless after so many sweeps.
// Annealing takes up to a quarter off the logarithm of a greedy tree's cost, most of it early.
func (p *Patience) hopeless(seconds, sweeps float64) bool {
	const firstHope, earlySweeps, uselessShare = 0.3, 30, 0.02
	if !p.useless(seconds) {
		return false
	}
	hope := firstHope / math.Sqrt(1+sweeps/earlySweeps)
	least := math.Pow(seconds/model.FlopSeconds, 1-hope) * model.FlopSeconds
	return p.useless(max(least, p.leastSeconds)) || p.spent.Seconds() > uselessShare*p.GiveUpSeconds
}
