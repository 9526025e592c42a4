package tune

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func mustRange(t rapid.TB, key, from, to string) Scale {
	s, err := Range(key, from, to)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func number(setting string) float64 {
	_, text, _ := strings.Cut(setting, "=")
	v, _, _ := parse(text)
	return v
}

// bowl has its bottom at a=300ms, b=40 and c=on, and is useless where b is over 80.
func bowl(t *testing.T, trials int, asked *[]Candidate) *Search {
	return &Search{
		Scales: []Scale{mustRange(t, "a", "100ms", "10s"), mustRange(t, "b", "1", "100"), List("c", []string{"off", "on"})},
		Start:  []string{"2s", "unknown", "off"}, Trials: trials,
		Score: func(_ int, candidates []Candidate) (scores []float64, _ error) {
			*asked = append(*asked, candidates...)
			for _, c := range candidates {
				score := math.Abs(math.Log(number(c[0])/0.3)) + math.Abs(math.Log(number(c[1])/40))
				if c[2] == "c=off" {
					score++
				}
				if number(c[1]) > 80 {
					score = math.Inf(1)
				}
				scores = append(scores, score)
			}
			return scores, nil
		},
	}
}

func TestTheSearchFindsTheBottomAndALongerOneBeginsTheSame(t *testing.T) {
	var short, long []Candidate
	if _, err := bowl(t, 25, &short).Run(); err != nil || len(short) > 30 {
		t.Fatal(len(short), err)
	}
	r, err := bowl(t, 100, &long).Run()
	if err != nil || r.Score > 0.2 || r.Tried != len(long) {
		t.Errorf("%+v, %v", r, err)
	}
	if diff := cmp.Diff(short, long[:len(short)]); diff != "" {
		t.Error(diff)
	}
}

func TestFewCombinationsAreAllTriedOnce(t *testing.T) {
	seen := map[string]int{}
	s := Search{Scales: []Scale{List("a", strings.Fields("1 2 3 4")), List("b", strings.Fields("1 2 3"))}, Trials: 20}
	s.Score = func(_ int, candidates []Candidate) (scores []float64, _ error) {
		for _, c := range candidates {
			seen[c.String()]++
			scores = append(scores, number(c[1])-number(c[0]))
		}
		return scores, nil
	}
	if r, err := s.Run(); err != nil || len(seen) != 12 || r.Tried != 12 || r.Best.String() != "a=4 b=1" {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestAnErrorEndsTheSearch(t *testing.T) {
	full := errors.New("the disk is full")
	s := bowl(t, 60, new([]Candidate))
	s.Score = func(int, []Candidate) ([]float64, error) { return nil, full }
	if _, err := s.Run(); !errors.Is(err, full) {
		t.Error(err)
	}
}

func TestAValueStaysInItsRangeAndNearItsPlace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		form := rapid.SampledFrom([]string{"%d00", "%d.5", "%dms"}).Draw(t, "form")
		low := rapid.IntRange(0, 5000).Draw(t, "low")
		s := mustRange(t, "k", fmt.Sprintf(form, low), fmt.Sprintf(form, low+rapid.IntRange(1, 5000).Draw(t, "width")))
		place := fold(rapid.Float64Range(-100, 100).Draw(t, "place"))
		text := s.at(place)
		if value := number("k=" + text); value < s.from || value > s.to || math.Abs(s.place(text)-place) > 0.1 {
			t.Fatalf("%v is %s, which is at %v", place, text, s.place(text))
		}
	})
}

func TestANarrowRangeKeepsItsStepsAcrossAPowerOfTen(t *testing.T) {
	s := mustRange(t, "k", "99900", "100200")
	values := map[string]bool{}
	for i := range 101 {
		values[s.at(float64(i)/100)] = true
	}
	if len(values) < 20 {
		t.Errorf("the range has only %d values", len(values))
	}
}

func TestABadRangeIsRefused(t *testing.T) {
	for _, ends := range [][2]string{{"2", "1"}, {"1", "1"}, {"1s", "5"}, {"fast", "slow"}, {"1", "inf"}, {"nan", "1"}} {
		if _, err := Range("k", ends[0], ends[1]); err == nil {
			t.Errorf("%v is accepted", ends)
		}
	}
}
