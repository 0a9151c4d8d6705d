package race

import (
	"cmp"
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/count/internal/clock"
)

// A track has a clock that moves only when a scripted engine works.
type track struct {
	context.Context
	seconds, limit float64
}

func (k *track) now() time.Time { return time.Unix(0, 0).Add(clock.Duration(k.seconds)) }

func (k *track) Deadline() (time.Time, bool) {
	return time.Unix(0, 0).Add(clock.Duration(k.limit)), !math.IsInf(k.limit, 1)
}

func (k *track) Err() error {
	if k.seconds > k.limit {
		return context.DeadlineExceeded
	}
	return nil
}

func (k *track) work(seconds float64) error {
	k.seconds += seconds
	return k.Err()
}

// A predictor's first plan takes `first` seconds. Its best takes `best`, and is found by any
// horizon that holds it.
type predictor struct {
	*track
	first, best float64
	forecast    Forecast
	rounds      int
	rough       bool
}

func (p *predictor) Plan(_ context.Context, horizon float64) error {
	const never, planningShare = 3e7, 0.02
	if p.forecast.Final {
		return nil
	}
	p.rounds++
	within := p.best <= horizon
	p.forecast = Forecast{Seconds: p.first, Within: within, Final: within || horizon > never, Sure: within && p.rounds == 1}
	if p.forecast.Final {
		p.forecast.Seconds, p.forecast.Rough = p.best, p.rough
	}
	if p.forecast.Seconds > never {
		p.forecast.Seconds = math.Inf(1)
	}
	return p.work(planningShare * min(horizon, p.best, never))
}

func (p *predictor) Forecast() Forecast { return p.forecast }
func (*predictor) Close()               {}

func (p *predictor) Run(context.Context, float64) (string, error) {
	return "predictor", p.work(p.forecast.Seconds)
}

// A gambler succeeds after `needs` seconds, unless it runs out of memory after `lasts`.
type gambler struct {
	*track
	needs, lasts float64
	forecast     Forecast
	turns        int
	closed       bool
}

func (*gambler) Plan(context.Context, float64) error { return nil }
func (g *gambler) Forecast() Forecast                { return g.forecast }
func (g *gambler) Close()                            { g.closed = true }

func (g *gambler) Run(_ context.Context, seconds float64) (string, error) {
	g.turns++
	turn := min(seconds, min(g.needs, g.lasts)-g.forecast.Spent)
	err := g.work(turn)
	switch {
	case err != nil:
		return "", err
	case turn < seconds && g.needs <= g.lasts:
		return "gambler", nil
	}
	if g.forecast.Out = turn < seconds; !g.forecast.Forgetful {
		g.forecast.Spent += turn
	}
	return "", nil
}

// A script is one race between the two.
type script struct {
	first, best, needs, lasts, limit float64
	dull, forgetful, workers, rough  bool
}

func (s script) start() (*track, *gambler, Race[string]) {
	k := &track{Context: context.Background(), limit: cmp.Or(s.limit, math.Inf(1))}
	g := &gambler{track: k, needs: s.needs, lasts: cmp.Or(s.lasts, math.Inf(1)), forecast: Forecast{Blind: true, Dull: s.dull, Forgetful: s.forgetful}}
	p := &predictor{track: k, first: cmp.Or(s.first, s.best), best: s.best, rough: s.rough}
	return k, g, Race[string]{Engines: []Engine[string]{p, nil, g}, Now: k.now, Allowed: math.Inf(1), Workers: s.workers}
}

func (s script) run() (winner string, seconds float64, err error) {
	k, _, r := s.start()
	winner, err = r.Run(k)
	return winner, k.seconds, err
}

func drawScript(t *rapid.T) script {
	seconds := func(name string) float64 { return math.Pow(10, float64(rapid.IntRange(-300, 500).Draw(t, name))/100) }
	s := script{best: seconds("best"), needs: seconds("needs"), dull: rapid.Bool().Draw(t, "dull")}
	s.first = s.best * math.Exp2(float64(rapid.IntRange(0, 30).Draw(t, "bits that planning saves")))
	return s
}

func TestTheWrongChoiceCostsASmallFactor(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScript(t)
		s.dull = false
		_, seconds, err := s.run()
		// A gambler that loses its last turn by a hair has had a tenth of the predictor's time.
		if bound := min(1.6*s.best, 12*s.needs+2*firstHorizon); err != nil || seconds > bound {
			t.Fatalf("%+v took %g s, and may take %g: %v", s, seconds, bound, err)
		}
	})
}

func TestTwiceTheTimeNeededIsEnough(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScript(t)
		_, seconds, _ := s.run()
		s.limit = 2 * seconds
		_, _, err := s.run()
		if err != nil {
			t.Fatalf("%+v: %v", s, err)
		}
	})
}

func TestWhoWins(t *testing.T) {
	for name, test := range map[string]struct {
		script
		winner string
		within float64
	}{
		"a quick plan is never raced":            {script{best: 0.05, needs: 0.001}, "predictor", 0.052},
		"a dull gambler yields early":            {script{best: 100, needs: 5, dull: true}, "predictor", 105},
		"a lively one gets a tenth":              {script{best: 100, needs: 5}, "gambler", 6},
		"it gets all that a plan cannot use":     {script{best: 1000, needs: 200, limit: 300, dull: true}, "gambler", 230},
		"and leaves a tight plan its time":       {script{best: 20, needs: 1.9, limit: 22}, "predictor", 22},
		"out of memory, it leaves the field":     {script{first: 1e9, best: 1000, needs: 1, lasts: 0.01}, "predictor", 1021},
		"workers make a slow plan worth waiting": {script{best: 1000, needs: 500, workers: true}, "predictor", 1200},
		"a rough forecast leaves it more":        {script{best: 100, needs: 30, rough: true}, "gambler", 33},
		"a forgetful one starts over each turn":  {script{best: 1000, needs: 5, forgetful: true}, "gambler", 7},
	} {
		winner, seconds, err := test.run()
		if winner != test.winner || seconds > test.within || err != nil {
			t.Errorf("%s: %q won after %g s: %v", name, winner, seconds, err)
		}
	}
}

func TestALoneForgetfulEngineGetsOneTurnOfAllTheTimeAllowed(t *testing.T) {
	k, g, r := script{needs: 50, forgetful: true}.start()
	r.Engines, r.Allowed = r.Engines[1:], 30
	winner, err := r.Run(k)
	if winner != "" || err != nil || g.turns != 1 || k.seconds != 30 || !g.closed {
		t.Errorf("%q won after %g s and %d turns: %v", winner, k.seconds, g.turns, err)
	}
}

func TestTheInterludeComesOnceAndMayWin(t *testing.T) {
	for _, outcome := range []string{"", "interlude"} {
		k, _, r := script{best: 40, needs: 1e9}.start()
		var offered []float64
		r.Interlude = func(_ context.Context, seconds float64) (string, error) {
			offered = append(offered, seconds)
			return outcome, nil
		}
		winner, err := r.Run(k)
		if winner != cmp.Or(outcome, "predictor") || err != nil || !slices.Equal(offered, []float64{20}) {
			t.Errorf("%q won, and the interlude was offered %v s: %v", winner, offered, err)
		}
	}
}

// A settled engine keeps one forecast. It fails once it has been asked in many rounds.
type settled struct {
	predictor
}

func (s *settled) Plan(context.Context, float64) error {
	if s.rounds++; s.rounds > 100 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestAFinalForecastWinsThoughAnotherEngineNeverIsFinal(t *testing.T) {
	k, _, r := script{needs: 1e9}.start()
	r.Engines[0] = &settled{predictor{track: k, forecast: Forecast{Seconds: 30, Final: true}}}
	r.Engines[1] = &settled{predictor{track: k, forecast: Forecast{Seconds: math.Inf(1)}}}
	winner, err := r.Run(k)
	if winner != "predictor" || err != nil || k.seconds > 34 {
		t.Errorf("%q won after %g s: %v", winner, k.seconds, err)
	}
}
