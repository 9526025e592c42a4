// Package prefetch asks the processor for memory that will soon be read.
//
// A simulation of thousands of nodes mostly waits for memory, and dozens of reads at once take hardly
// longer than one. Nothing here reads or changes a value, so any pointer will do, nil too.
package prefetch

import (
	"reflect"
	"unsafe"
)

const lineSize = 64

// Steps is the length of the chain that a lookup follows: the table, its index, and the entry.
const Steps = 3

// Batch gathers addresses. The processor overlaps only requests that follow each other closely.
type Batch struct {
	step         int
	forBroadcast bool
	count        int
	lines        [1024]uintptr
}

// Step returns which link of the chain is being gathered, from zero.
func (b *Batch) Step() int { return b.step }

// SetForBroadcast says whether the frame for whose hearers b gathers is a broadcast.
func SetForBroadcast(b *Batch, isBroadcast bool) { b.forBroadcast = isBroadcast }

// IsForBroadcast returns what [SetForBroadcast] has said.
func IsForBroadcast(b *Batch) bool { return b.forBroadcast }

// Issue fetches what has been gathered, and starts gathering for a step.
func Issue(b *Batch, step int) {
	fetch(b.lines[:min(b.count, len(b.lines))])
	b.step = step
	b.count = 0
}

// Of adds all of *p.
func Of[T any](b *Batch, p *T) { b.add(uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p)) }

// Start adds the start of a slice's storage.
func Start[T any](b *Batch, s []T) { b.add(uintptr(unsafe.Pointer(unsafe.SliceData(s))), lineSize) }

// Func adds what calling a function value reads first.
func Func[T any](b *Batch, f func(T)) { b.add(*(*uintptr)(unsafe.Pointer(&f)), 1) }

// Action is [Func] for a function without an argument.
func Action(b *Batch, f func()) { b.add(*(*uintptr)(unsafe.Pointer(&f)), 1) }

// Func2 is [Func] for a function with two arguments.
func Func2[T, U any](b *Batch, f func(T, U)) { b.add(*(*uintptr)(unsafe.Pointer(&f)), 1) }

// Decoder is [Func] for a function that returns a value or an error.
func Decoder[T, R any](b *Batch, f func(T) (R, error)) { b.add(*(*uintptr)(unsafe.Pointer(&f)), 1) }

// Place is where a value lies.
type Place struct{ start unsafe.Pointer }

// PlaceOf returns the place that v points to, or none if v is no pointer.
func PlaceOf[T any](v T) Place {
	value := reflect.ValueOf(v)
	if value.Kind() != reflect.Pointer {
		return Place{}
	}
	return Place{value.UnsafePointer()}
}

// placeLines is how much of the value at a Place is fetched.
const placeLines = 3

// At adds the start of the value at a place.
func At(b *Batch, p Place) { b.add(uintptr(p.start), placeLines*lineSize) }

// add overwrites the oldest addresses of a batch that is full, which loses nothing but time.
func (b *Batch) add(at, size uintptr) {
	for line := at &^ (lineSize - 1); line < at+size; line += lineSize {
		b.lines[uint(b.count)%uint(len(b.lines))] = line
		b.count++
	}
}

// Value fetches *p, without a batch. It stops after a kilobyte, from where on the processor follows by itself.
func Value[T any](p *T) {
	start := uintptr(unsafe.Pointer(p))
	now(start, start+unsafe.Sizeof(*p))
}

func now(at, end uintptr) {
	var lines [16]uintptr
	count := 0
	for at &^= lineSize - 1; at < end && count < len(lines); at, count = at+lineSize, count+1 {
		lines[count] = at
	}
	fetch(lines[:count])
}
