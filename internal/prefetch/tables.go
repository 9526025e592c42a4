package prefetch

import (
	"net/netip"
	"reflect"
	"slices"

	"github.com/hopkit/hopkit/internal/shortcut"
)

// Table is one that is looked up by address.
type Table interface {
	Prefetch(b *Batch, key netip.Addr)
}

// Owner says where a struct and its tables lie, so that asking for them reads none of it.
type Owner struct {
	start  uintptr
	tables [4]Table // the first that it has
}

// ownLines is how much of an owner's start is fetched. What every message needs mostly comes first.
const ownLines = 5

// Part is a [Table] that stands for a whole struct, whose first field it is. It never changes.
type Part interface {
	Table
	IsPart()
}

// Survey finds the tables among the fields of owner. Of pointers it follows only those to further Ts and to structs
// that begin with a [Part], since anything else may be shared with other goroutines.
func Survey[T any](owner T) (o Owner) {
	o.follow(reflect.ValueOf(owner), reflect.TypeFor[T](), 8)
	return o
}

func (o *Owner) follow(v reflect.Value, owners reflect.Type, depth int) {
	switch kind := v.Kind(); {
	case depth == 0:
	case kind == reflect.Struct:
		if !o.add(v) {
			for i := range v.NumField() {
				o.follow(v.Field(i), owners, depth-1)
			}
		}
	case kind == reflect.Pointer && beginsWithPart(v.Type().Elem()) && !v.IsNil():
		first := reflect.NewAt(v.Type().Elem().Field(0).Type, v.UnsafePointer()).Elem()
		part, _ := reflect.TypeAssert[Part](first)
		o.keep(part)
	case kind != reflect.Slice && kind != reflect.Pointer && kind != reflect.Interface, v.IsNil(), !v.Type().Implements(owners):
	case kind == reflect.Slice:
		for i := range v.Len() {
			o.follow(v.Index(i), owners, depth-1)
		}
	default:
		if kind == reflect.Pointer && o.tables[0] == nil {
			o.start = v.Pointer()
		}
		o.follow(v.Elem(), owners, depth-1)
	}
}

// add reports whether a struct is a table.
func (o *Owner) add(v reflect.Value) bool {
	if !v.CanAddr() {
		return false
	}
	table, ok := reflect.TypeAssert[Table](reflect.NewAt(v.Type(), v.Addr().UnsafePointer()))
	if ok {
		o.keep(table)
	}
	return ok
}

// keep notes a table, if there is room.
func (o *Owner) keep(table Table) {
	if free := slices.Index(o.tables[:], nil); free >= 0 {
		o.tables[free] = table
	}
}

func beginsWithPart(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(0).Type.Implements(reflect.TypeFor[Part]())
}

// Prefetch adds what looking up an address in each table will read.
func (o *Owner) Prefetch(b *Batch, key netip.Addr) {
	if b.step == 0 {
		b.add(o.start, ownLines*lineSize)
	}
	if !shortcut.PrefetchTables.On() {
		return
	}
	for i := 0; i < len(o.tables) && o.tables[i] != nil; i++ {
		o.tables[i].Prefetch(b, key)
	}
}
