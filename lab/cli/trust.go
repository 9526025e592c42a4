package cli

import (
	"crypto/ed25519"
	"crypto/x509"
	"reflect"
	"slices"

	"go.uber.org/zap"

	"github.com/hopkit/hopkit/agent/script"
)

// routingScript is the name under which a script replaces a protocol's routing code.
const routingScript = "rmagent"

// scriptRouted is the configuration of a protocol whose routing code a script can replace.
type scriptRouted interface{ RouteByScript(name string) }

// trust is the signers whose scripts a node runs.
type trust struct {
	keys  []ed25519.PublicKey
	paths []string // of their files
	taken bool     // the protocol's configuration has a place for them
}

func (t *trust) add(path string) error {
	key, err := readSigningKey[ed25519.PublicKey](path, "public", x509.ParsePKIXPublicKey)
	t.keys = append(t.keys, key)
	t.paths = append(t.paths, path)
	return err
}

// configure gives the keys to each [script.Config] among a protocol's parameters, and has agents' reports logged.
func (t *trust) configure(config reflect.Value, log *zap.Logger) {
	if len(t.keys) == 0 || config.Kind() != reflect.Struct {
		return
	}
	if scripts, ok := reflect.TypeAssert[*script.Config](config.Addr()); ok {
		t.taken = true
		scripts.Keys = slices.Concat(scripts.Keys, t.keys)
		if scripts.OnReport == nil {
			scripts.OnReport = logReports(log)
		}
	}
	if routed, ok := reflect.TypeAssert[scriptRouted](config.Addr()); ok {
		routed.RouteByScript(routingScript)
	}
	for field, v := range config.Fields() {
		if field.IsExported() {
			t.configure(v, log)
		}
	}
}

func logReports(log *zap.Logger) func(script.Ref, string) {
	return func(code script.Ref, report string) {
		log.Info("an agent reports", zap.String("script", code.Name), zap.Uint32("version", code.Version), zap.String("report", report))
	}
}
