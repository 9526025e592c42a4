package daemon

import (
	"context"
	"encoding/hex"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/lab/internal/private"
)

// socketPrefix begins the names of the default sockets. Network namespaces share a file system, so on
// Linux it holds the namespace's number.
func socketPrefix() string {
	namespace, _ := os.Readlink("/proc/self/ns/net") // other systems have one network
	return "node" + strings.Trim(namespace, "net:[]") + "-"
}

// socketPath returns the path that was given or, if that is empty, the default for a node's address.
func socketPath(given string, addr netip.Addr) (string, error) {
	if given != "" {
		return given, nil
	}
	dir, err := private.Dir()
	if err != nil {
		return "", fmt.Errorf("%w: name a socket with --socket", err)
	}
	name := socketPrefix() + strings.ReplaceAll(addr.String(), ":", "_")
	if identity.Subnet().Contains(addr) { // whose text would be too long for a socket on macOS
		name = socketPrefix() + hex.EncodeToString(addr.AsSlice())
	}
	return filepath.Join(dir, name), nil
}

// defaultSockets returns those that this user's nodes have made here. A killed node leaves its socket behind.
func defaultSockets() ([]string, error) {
	dir, err := private.Dir()
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), socketPrefix()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, nil
}

func listen(ctx context.Context, given string, addr netip.Addr) (net.Listener, error) {
	path, err := socketPath(given, addr)
	if err != nil {
		return nil, err
	}
	return private.Listen(ctx, path)
}
