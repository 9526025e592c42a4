package udpsock

import (
	"bytes"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func socket(t *testing.T) (*net.UDPConn, netip.AddrPort) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	t.Cleanup(func() { must(t, conn.Close()) })
	must(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	return conn, Unmap(conn.LocalAddr().(*net.UDPAddr).AddrPort())
}

// One receiver reads as a node does, and the other as one that knows nothing of runs.
func TestBatchesArriveAsTheDatagramsThatWereSent(t *testing.T) {
	sender, senderAt := socket(t)
	batched, batchedAt := socket(t)
	plain, plainAt := socket(t)
	w, r, at := NewWriter(sender, nil), NewReader(batched), [2]netip.AddrPort{batchedAt, plainAt}
	var out Outbox
	merged, buf := false, make([]byte, maxRead)
	rapid.Check(t, func(rt *rapid.T) {
		var want, got [2][][]byte
		for n := 0; n < 80 && rapid.IntRange(0, 5).Draw(rt, "more") > 0; {
			to, size := rapid.IntRange(0, 1).Draw(rt, "to"), rapid.SampledFrom([]int{1, 10, 11, 1100}).Draw(rt, "size")
			for range rapid.IntRange(1, 80-n).Draw(rt, "count") {
				n++
				b := bytes.Repeat([]byte{byte(n)}, size)
				want[to] = append(want[to], b)
				full := out.Add(b, at[to])
				merged = merged || out.runs[0].merged()
				if full {
					must(t, out.Flush(w))
				}
			}
		}
		must(t, out.Flush(w))
		for len(got[0]) < len(want[0]) {
			must(t, r.Read(func(b []byte, source netip.AddrPort) {
				if Unmap(source) == senderAt {
					got[0] = append(got[0], bytes.Clone(b))
				}
			}))
		}
		for range want[1] {
			n, err := plain.Read(buf)
			must(t, err)
			got[1] = append(got[1], bytes.Clone(buf[:n]))
		}
		if !cmp.Equal(want, got, cmp.Comparer(bytes.Equal)) {
			rt.Fatal(cmp.Diff(want, got))
		}
	})
	if merged != w.merges || !out.refusedAt.IsZero() {
		t.Errorf("merged: %v, refused at %v", merged, out.refusedAt)
	}
}

func TestAPeerThatCannotBeWrittenToDoesNotHoldUpTheOthers(t *testing.T) {
	sender, _ := socket(t)
	receiver, at := socket(t)
	var out Outbox
	for _, to := range []netip.AddrPort{at, netip.AddrPortFrom(at.Addr(), 0), at} {
		out.Add([]byte("x"), to)
	}
	if out.Flush(NewWriter(sender, nil)) == nil {
		t.Error("there is no error")
	}
	for range 2 {
		_, err := receiver.Read(make([]byte, 1))
		must(t, err)
	}
}
