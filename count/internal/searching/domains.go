package searching

import (
	"context"
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/race"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/logic/domain"
)

// Domains is the engine that searches over many-valued variables. Simplifying hides those, so it takes a
// whole formula as it was given, and enters the race of each component with that. If it wins one, its
// count stands for all of them.
type Domains struct {
	call call.Call
	// formula has one part in so many of the count.
	formula *cnf.Formula
	parts   *big.Int
	counter *domain.Counter
	memory  int64
	// running says that the counter is at the whole formula, past its samples.
	running bool
	// sampled is the widest horizon so far. It is infinite once no further sample can be of use.
	sampled  float64
	forecast race.Forecast
	// before is the plan of the work that came before the formula.
	before call.Plan
	// Count is nil until the engine has won. It leaves out the formula's factor.
	Count sum.Factor
}

// NewDomains returns nil if the settings rule the engine out. It has no proof.
func NewDomains(c call.Call, f *cnf.Formula) *Domains {
	if c.Certify || c.Method != decomp.Auto || c.OnlyContracts() {
		return nil
	}
	return &Domains{call: c, formula: f, forecast: race.Forecast{Seconds: math.Inf(1)}, before: c.Report.Plan}
}

// Plan implements [race.Engine].
func (d *Domains) Plan(ctx context.Context, horizon float64) (err error) {
	const wider = 2
	left := d.call.Now.Left(ctx)
	if reach := min(horizon, left); reach > wider*d.sampled && !math.IsInf(reach, 1) {
		err = d.sample(ctx, reach)
	}
	f := &d.forecast
	f.Within, f.Sure = f.Seconds <= horizon && !math.IsInf(f.Seconds, 1), f.Seconds == 0
	f.Rough = d.counter != nil && d.counter.SuitsLearning()
	f.Final = !math.IsInf(f.Seconds, 1) || wider*d.sampled >= left
	return err
}

func (d *Domains) sample(ctx context.Context, horizon float64) error {
	c := d.call
	if c.Watch.Enter(clock.Search); d.counter == nil {
		d.memory = Memory(ctx, c, d.formula)
		d.open()
	}
	if d.counter == nil {
		d.sampled = math.Inf(1)
		return nil
	}
	seconds, err := d.counter.Sample(ctx, horizon)
	d.sampled, d.forecast.Seconds = horizon, seconds
	return err
}

// open keeps, of a formula with interchangeable values, one part that stands for all.
func (d *Domains) open() {
	if d.counter = d.newCounter(); d.counter == nil {
		return
	}
	cube, parts := d.counter.Representative()
	if d.parts = parts; len(cube) > 0 {
		d.formula = formula.Query{Assume: cube}.Apply(d.formula)
		d.counter = d.newCounter()
	}
}

func (d *Domains) newCounter() *domain.Counter {
	c := d.call
	return domain.New(d.formula, domain.Options{Exact: c.Exact, Memory: d.memory, Threads: c.Threads, Progress: progress(c, func() bool { return d.running })})
}

// Forecast implements [race.Engine].
func (d *Domains) Forecast() race.Forecast { return d.forecast }

// Close implements [race.Engine]. The engine can enter another race afterwards.
func (d *Domains) Close() {
	if d.counter != nil {
		d.counter.Forget()
	}
}

// Run implements [race.Engine]. Without a forecast it does not try.
func (d *Domains) Run(ctx context.Context, _ float64) (sum.Factor, error) {
	c := d.call
	if math.IsInf(d.forecast.Seconds, 1) {
		return nil, nil
	}
	release, err := c.Memory.Admit(ctx, d.memory)
	if err != nil {
		return nil, err
	}
	defer release()
	c.Watch.Enter(clock.Search)
	count, err := d.count(ctx)
	if err != nil {
		return nil, err
	}
	c.Report.Adopt(d.before.WithSearch())
	d.Count = &sum.Product{Constant: new(big.Rat).SetInt(d.parts), Factors: []sum.Factor{sum.Known{Count: *count}}}
	return d.Count, nil
}

func (d *Domains) count(ctx context.Context) (*sum.Count, error) {
	c := d.call
	if hasTasks(c) && d.forecast.Seconds*float64(c.Threads) >= tasks.LongSeconds {
		// The samples' counter must stay at the whole formula, and its cubes would depend on how far they came.
		d.counter.Forget()
		counter := d.newCounter()
		cubes, err := counter.Cubes(ctx, wantedCubes)
		if err != nil {
			return nil, err
		}
		description := &tasks.Search{Formula: d.formula, Exact: c.Exact, Cubes: cubes, Domains: true}
		return newCutting(c, description, counter, staffedRunner(ctx, c)).run(ctx, 0, c.Watch)
	}
	d.running = true
	result, err := d.counter.Run(ctx, 0)
	if err != nil {
		return nil, err
	}
	return &result.Count, nil
}
