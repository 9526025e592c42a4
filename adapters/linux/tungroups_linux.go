package linux

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"io"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
)

// recheckInterval makes up for a report that the kernel has lost, or has been told not to send.
const recheckInterval = 10 * time.Second

// ownGroups are those that a kernel joins for its link's housekeeping, or that never leave the host.
var ownGroups = []netip.Prefix{
	netip.MustParsePrefix("224.0.0.2/32"), // all routers
	netip.MustParsePrefix("ff01::/16"),
	netip.MustParsePrefix("ff02::2/128"),
	netip.MustParsePrefix("ff05::2/128"),
	netip.MustParsePrefix("ff02::1:ff00:0/104"), // solicited nodes
}

// memberships follows the groups that the host's programs have joined on a device. It reads the kernel's list, since
// a report by IGMP or MLD may tell only of a change to a group's sources.
type memberships struct {
	list    *os.File // it stays in the network namespace in which it was opened
	index   int      // of the device
	is4     bool
	stirred chan struct{}
	quit    chan struct{}
	running sync.WaitGroup
}

func openMemberships(index int, is4 bool) (*memberships, error) {
	path := "/proc/thread-self/net/igmp6"
	if is4 {
		path = "/proc/thread-self/net/igmp"
	}
	list, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &memberships{list: list, index: index, is4: is4, stirred: make(chan struct{}, 1), quit: make(chan struct{})}, nil
}

// follow calls tell with the groups whenever they have changed, until Close.
func (m *memberships) follow(tell func([]netip.Addr), log *zap.Logger) {
	m.running.Go(func() {
		var told []netip.Addr
		for {
			groups, err := m.read()
			if err != nil {
				log.Warn("the host's multicast groups are not read", zap.Error(err))
			} else if !slices.Equal(groups, told) {
				told = groups
				tell(groups)
			}
			select {
			case <-m.stirred:
			case <-time.After(recheckInterval):
			case <-m.quit:
				return
			}
		}
	})
}

// stir has the list read again soon.
func (m *memberships) stir() {
	select {
	case m.stirred <- struct{}{}:
	default:
	}
}

func (m *memberships) read() ([]netip.Addr, error) {
	_, seekErr := m.list.Seek(0, io.SeekStart)
	text, readErr := io.ReadAll(m.list)
	if err := errors.Join(seekErr, readErr); err != nil {
		return nil, err
	}
	parse := parseIGMP6
	if m.is4 {
		parse = parseIGMP
	}
	return slices.DeleteFunc(parse(string(text), m.index), isOwnGroup), nil
}

func isOwnGroup(group netip.Addr) bool {
	return slices.ContainsFunc(ownGroups, func(own netip.Prefix) bool { return own.Contains(group) })
}

// parseIGMP returns a device's groups from /proc/net/igmp. A line that starts with a device's index is followed by an
// indented one for each group, which starts with its address as a hexadecimal number in the host's byte order.
func parseIGMP(text string, index int) (groups []netip.Addr) {
	device := ""
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		if !strings.HasPrefix(line, "\t") {
			device = fields[0]
			continue
		}
		number, err := strconv.ParseUint(fields[0], 16, 32)
		if err == nil && device == strconv.Itoa(index) {
			var group [4]byte
			binary.NativeEndian.PutUint32(group[:], uint32(number))
			groups = append(groups, netip.AddrFrom4(group))
		}
	}
	return groups
}

// parseIGMP6 does the same for /proc/net/igmp6, whose lines start with a device's index, its name and a group.
func parseIGMP6(text string, index int) (groups []netip.Addr) {
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) < 3 || fields[0] != strconv.Itoa(index) {
			continue
		}
		group, err := hex.DecodeString(fields[2])
		if err == nil && len(group) == 16 {
			groups = append(groups, netip.AddrFrom16([16]byte(group)))
		}
	}
	return groups
}

func (m *memberships) Close() error {
	close(m.quit)
	m.running.Wait()
	return m.list.Close()
}
