// Package freelist keeps values for reuse, so that a warm simulation allocates nothing.
package freelist

import "github.com/hopkit/hopkit/internal/prefetch"

// List is a stack of values that are not in use. It never holds more than were once in use together. Unlike a
// sync.Pool it belongs to one owner, and the garbage collector does not empty it. The zero value is empty.
type List[T any] struct{ items []T }

// Put adds a value that is no longer in use.
func (l *List[T]) Put(item T) { l.items = append(l.items, item) }

// Take removes and returns the value that was put last, which is the likeliest to be in the processor's cache.
// If the list is empty it returns the zero value.
func (l *List[T]) Take() T {
	var item T
	if last := len(l.items) - 1; last >= 0 {
		item = l.items[last]
		l.items = l.items[:last]
	}
	return item
}

// Peek returns the value that Take would, and leaves it in the list.
func (l *List[T]) Peek() T {
	var item T
	if last := len(l.items) - 1; last >= 0 {
		item = l.items[last]
	}
	return item
}

// Prefetch adds the memory that Peek and Take will read.
func (l *List[T]) Prefetch(b *prefetch.Batch) { prefetch.Start(b, l.items[max(len(l.items)-1, 0):]) }

// TakeOrNew returns a value from the list as it was put there, or else a new zero one.
func TakeOrNew[T any](l *List[*T]) *T {
	if item := l.Take(); item != nil {
		return item
	}
	return new(T)
}
