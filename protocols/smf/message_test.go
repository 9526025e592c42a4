package smf

import (
	"bytes"
	"net/netip"
	"testing"

	"pgregory.net/rapid"
)

func FuzzDecode(f *testing.F) {
	node, group := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("239.1.1.1")
	for k := kindHello; k <= kindComplaint; k++ {
		m := message{kind: k, price: 1600, number: 7, origin: node, group: group, list: node.AsSlice()}
		f.Add(m.append(nil))
	}
	f.Add(header{next: 17, kind: kindTunneled, number: 1 << 40}.append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if h, err := decodeHeader(data); err == nil && !bytes.Equal(h.append(nil), data[:headerLen]) {
			t.Errorf("the header %x became %x", data[:headerLen], h.append(nil))
		}
		for _, size := range []int{4, 16} {
			if m, err := decodeMessage(data, size); err == nil && !bytes.Equal(m.append(nil), data) {
				t.Errorf("the message %x became %x", data, m.append(nil))
			}
		}
	})
}

func TestAWindowAgreesWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const nearWrap = 1<<numberBits - windowSize
		toNumber := func(offset int) number { return number(nearWrap+int64(offset)) % (1 << numberBits) }
		w, seen, newest := window{newest: toNumber(0)}, map[int]marks{}, 0
		steps := rapid.OneOf(rapid.IntRange(-3, 3), rapid.IntRange(-windowSize-2, -windowSize+2), rapid.IntRange(windowSize-2, windowSize+2))
		for _, step := range rapid.SliceOf(steps).Draw(t, "steps") {
			offset, add := newest+step, rapid.SampledFrom([]marks{delivered, allMarks}).Draw(t, "marks")
			want := add &^ seen[offset]
			if step <= -windowSize {
				want = 0
			}
			if got := w.mark(toNumber(offset), add); got != want {
				t.Fatalf("offset %d gained the marks %b, and not %b", offset, got, want)
			}
			seen[offset] |= add
			newest = max(newest, offset)
		}
	})
}
