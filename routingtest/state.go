package routingtest

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/hopkit/hopkit/routing"
)

const firstSoakRound = 30 * time.Second

// soak applies a steady load in rounds that double in length. A leak then grows by about as much in each
// round as in all before, while a bounded table levels off.
func (r *run) soak(src, dst int) {
	fresh := r.net.Len()
	largest := make([]int, r.net.Len())
	load := func(d time.Duration) {
		for end := r.net.Now() + d; r.net.Now() < end; r.advance(time.Second) {
			fresh++
			r.send(src, r.net.Addr(fresh))
			r.send(src, r.net.Addr(dst))
			if r.groups.inUse {
				r.multicast(src, everyone)
				r.multicast(src, lastGroup+fresh)
			}
		}
	}
	if len(r.soakFor) > 0 {
		load(r.soakFor[0])
		r.soakFor = r.soakFor[1:]
		return
	}
	for round, total := firstSoakRound, time.Duration(0); ; round = total {
		var before []fieldSizes
		if total+round >= r.Soak {
			before = r.fieldSizes()
		}
		load(round)
		total += round
		growing := -1
		for node := range largest {
			size := r.stateSize(node)
			if size-largest[node] > largest[node]/4 {
				growing = node
			}
			largest[node] = max(largest[node], size)
		}
		if growing < 0 {
			r.soaks = append(r.soaks, total)
			return
		}
		if total >= r.Soak {
			message := fmt.Sprintf("node %d's state is still growing after %v of steady load, at about %d bytes", growing, total, largest[growing])
			if field, growth := r.fieldSizes()[growing].mostGrown(before[growing]); field != "" {
				message += fmt.Sprintf(": the field %s grew by %d bytes in the last %v", field, growth, round)
			}
			r.fail(boundedState, message, -1, growing)
		}
	}
}

func (r *run) stateSize(node int) int {
	w := walker{seen: map[visit]bool{}}
	w.walk(reflect.ValueOf(r.net.Router(node)), "router")
	return w.bytes
}

func (r *run) checkBuffers() {
	for node := 0; r.poison && node < r.net.Len(); node++ {
		w := walker{seen: map[visit]bool{}, seekPoison: true}
		w.walk(reflect.ValueOf(r.net.Router(node)), "router")
		if w.poisoned != "" {
			r.fail(borrowedBuffers, fmt.Sprintf("node %d still has a buffer whose callback has returned, in the field %s: copy what you keep", node, w.poisoned), -1, node)
		}
	}
}

// walker measures all that a value can reach, and can look for poisoned buffers there. It cannot see what
// only a closure holds. It stays out of the engine, whose stores have bounds of their own.
type walker struct {
	seen       map[visit]bool
	seekPoison bool
	bytes      int
	poisoned   string

	sizes   fieldSizes // nil unless they are wanted
	path    []string   // of the field that is being walked
	unnamed bool       // the fields below it get no names of their own
}

type visit struct {
	address uintptr
	reflect.Type
}

func foreign(t reflect.Type) bool {
	path := t.PkgPath()
	return t == reflect.TypeFor[routing.Engine]() || strings.HasPrefix(path, "go.uber.org/") || strings.HasSuffix(path, "/adapters/memnet") || path == "testing" || path == "unique"
}

func (w *walker) walk(v reflect.Value, field string) {
	switch v.Kind() {
	case reflect.Pointer:
		if at := (visit{v.Pointer(), v.Type()}); !v.IsNil() && !w.seen[at] && !foreign(v.Type().Elem()) {
			w.seen[at] = true
			w.bytes += int(v.Type().Elem().Size())
			w.walk(v.Elem(), field)
		}
	case reflect.Interface:
		w.walk(v.Elem(), field)
	case reflect.String:
		w.bytes += v.Len()
	case reflect.Struct:
		w.walkStruct(v, field)
	case reflect.Slice, reflect.Array:
		w.walkElements(v, field)
	case reflect.Map:
		if at := (visit{v.Pointer(), v.Type()}); !w.seen[at] {
			w.seen[at] = true
			w.bytes += v.Len() * int(v.Type().Key().Size()+v.Type().Elem().Size())
			for entry := v.MapRange(); entry.Next(); {
				w.walk(entry.Key(), field)
				w.walk(entry.Value(), field)
			}
		}
	}
}

func (w *walker) walkStruct(v reflect.Value, field string) {
	if foreign(v.Type()) || v.Type().PkgPath() == "net/netip" {
		return
	}
	borrowed := v.Type() == reflect.TypeFor[routing.Packet]() || v.Type() == reflect.TypeFor[routing.Message]()
	for i := range v.NumField() {
		switch f := v.Field(i); {
		case f.Kind() < reflect.Array:
		case w.sizes != nil:
			w.walkNamed(v, i)
		case w.seekPoison && !borrowed:
			w.walk(f, v.Type().Field(i).Name)
		default:
			w.walk(f, field)
		}
	}
}

func (w *walker) walkElements(v reflect.Value, field string) {
	element := v.Type().Elem()
	if v.Kind() == reflect.Slice {
		w.bytes += v.Len() * int(element.Size())
		if element.Kind() == reflect.Uint8 && v.Len() > 1 && !slices.ContainsFunc(v.Bytes(), func(b byte) bool { return b != routing.Poison }) {
			w.poisoned = field
		}
	}
	for i := 0; element.Kind() >= reflect.Array && i < v.Len(); i++ {
		w.walk(v.Index(i), field)
	}
}
