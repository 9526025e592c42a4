// Package prefetch asks the processor for memory that will soon be read.
//
// A simulation of thousands of nodes mostly waits for memory, and a dozen reads at once take hardly
// longer than one. Nothing here reads or changes a value, so any pointer will do, nil too.
package prefetch

import "unsafe"

// Of fetches all of *p.
func Of[T any](p *T) { Bytes(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Between fetches a struct from one of its fields up to, but not including, a later one.
func Between[A, B any](first *A, end *B) {
	Bytes(unsafe.Pointer(first), uintptr(unsafe.Pointer(end))-uintptr(unsafe.Pointer(first)))
}

// Func fetches what calling a function value reads first.
func Func[T any](f func(T)) { Bytes(*(*unsafe.Pointer)(unsafe.Pointer(&f)), 1) }

// Action is [Func] for a function without an argument.
func Action(f func()) { Bytes(*(*unsafe.Pointer)(unsafe.Pointer(&f)), 1) }

// Slice fetches the first elements of s, within its capacity.
func Slice[T any](s []T, elements int) {
	p := unsafe.SliceData(s)
	Bytes(unsafe.Pointer(p), uintptr(min(elements, cap(s)))*unsafe.Sizeof(*p))
}
