package cli

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"github.com/spf13/cobra"
)

var portFlag = syntax[uint16]{"PORT", "a UDP port from 1 to 65535", parsePort}

func parsePort(text string) (uint16, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err == nil && port == 0 {
		err = errors.New("the port is zero")
	}
	return uint16(port), err
}

func (o *nodeOptions) addWaitingFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.Var(portFlag.many(&o.Node.WaitingPorts), "waiting-port", "let UDP datagrams from or to this port wait until their destination is in reach (repeatable)")
	f.StringVar(&o.store.path, "store", "", "keep the packets that wait in `FILE`, so that they outlast a restart")
}

func (o *nodeOptions) checkWaiting(given func(flag string) bool) error {
	switch {
	case given("waiting-port") && !given("interface") && o.TUN.Name == "":
		return errors.New("--waiting-port is for this host's programs, so on an overlay it needs --tun")
	case given("store") && o.store.path == "":
		return errors.New("--store is empty: leave it out to keep packets in memory")
	}
	return nil
}

// storeFile is the file of --store.
type storeFile struct {
	path  string
	close func() error // nil until it is open
	err   error
}

// configure opens the file for the first configuration among a protocol's parameters that has a place for a store.
func (s *storeFile) configure(config reflect.Value) {
	isSettled := s.path == "" || s.close != nil || s.err != nil
	if isSettled || config.Kind() != reflect.Struct {
		return
	}
	s.close, s.err = attachStore(config, s.path)
	for field, v := range config.Fields() {
		if field.IsExported() {
			s.configure(v)
		}
	}
}

// check follows the calls of configure.
func (s *storeFile) check(protocol string) error {
	switch {
	case s.err != nil:
		return fmt.Errorf("--store: %w", s.err)
	case s.path != "" && s.close == nil:
		return fmt.Errorf("--store has no use, since %s lets no packet wait: add a layer that does, as in braid+courier", protocol)
	}
	return nil
}

func (s *storeFile) Close() error {
	if s.close == nil {
		return nil
	}
	return s.close()
}
