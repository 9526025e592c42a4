package prefetch

import (
	"fmt"
	"net/netip"
	"testing"
	"unsafe"
)

func TestABatchCoversWhatItIsGivenAndSurvivesAnything(t *testing.T) {
	b, value := new(Batch), new([200]byte)
	Of(b, value)
	start, end := uintptr(unsafe.Pointer(value)), uintptr(unsafe.Pointer(&value[199]))
	if first, last := b.lines[0], b.lines[b.count-1]; start-first >= lineSize || end-last >= lineSize {
		t.Errorf("lines %#x to %#x, for bytes %#x to %#x", first, last, start, end)
	}
	Of(b, (*[1 << 20]byte)(nil)) // unmapped, and more than fits
	Start(b, []int(nil))
	Action(b, nil)
	Value(new([1000]int))
	Issue(b, 2)
	if b.Step() != 2 || b.count != 0 {
		t.Errorf("step %d with %d lines", b.Step(), b.count)
	}
	Issue(b, 0)
}

type countingPart struct{ calls *int }

func (countingPart) IsPart()                       {}
func (p countingPart) Prefetch(*Batch, netip.Addr) { *p.calls++ }

type withPart struct{ first countingPart }

type withoutPart struct {
	_      int
	second countingPart
}

type partOwner struct {
	_, part *withPart
	other   *withoutPart
}

func (*partOwner) String() string { return "" }

func TestASurveyFollowsAPointerOnlyToAPart(t *testing.T) {
	var followed, passed int
	owner := Survey[fmt.Stringer](&partOwner{part: &withPart{countingPart{&followed}}, other: &withoutPart{second: countingPart{&passed}}})
	owner.Prefetch(new(Batch), netip.Addr{})
	if followed != 1 || passed != 0 {
		t.Errorf("the part was asked %d times and the other %d, want 1 and 0", followed, passed)
	}
}
