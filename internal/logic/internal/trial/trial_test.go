package trial

import "testing"

func TestTheDearerWayTakesLittleAndCanComeBack(t *testing.T) {
	const jobs, cheap, dear = 20_000, 10, 300
	var trial Trial
	for _, otherIsCheap := range []bool{false, true, false} {
		var total int64
		for range jobs {
			other, work := trial.Other(), int64(dear)
			if other == otherIsCheap {
				work = cheap
			}
			trial.Note(other, work)
			total += work
		}
		if total > 5*jobs*cheap {
			t.Errorf("the jobs took %d where %d would do", total, jobs*cheap)
		}
	}
}
