package hopkit_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/hopkit/hopkit/"

var floors = map[string]int{
	"routing": 0, "table": 1, "identity": 1, "linkstate": 2, "linkquality": 2, "geo": 2, "pheromone": 2, "agent": 3, "blackboard": 3,
	"protocols": 4, "adapters": 4, "lab": 5, "routingtest": 5, "meshtest": 5, "team": 5, "cmd": 6, "examples": 6, "test": 6,
}

func list(t *testing.T, args ...string) []string {
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func folder(path string) (top string, ours bool) {
	rest, ours := strings.CutPrefix(path, module)
	top, _, _ = strings.Cut(rest, "/")
	return top, ours && top != "internal"
}

func TestPackagesImportOnlyFromLowerFloors(t *testing.T) {
	checked := 0
	for _, line := range list(t, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...") {
		paths := strings.Fields(line)
		top, ours := folder(paths[0])
		if _, known := floors[top]; ours && !known {
			t.Errorf("%s has no floor", top)
		}
		for _, dep := range paths[1:] {
			other, alsoOurs := folder(dep)
			runsATeam := top == "lab" && other == "team" // as "hopkit node --team" does
			if ours && alsoOurs && other != top && !runsATeam && floors[other] >= floors[top] {
				t.Errorf("%s imports %s", paths[0], dep)
			}
			host, _, _ := strings.Cut(dep, "/")
			allowed := slices.ContainsFunc([]string{module, "go.uber.org/", "github.com/samber/lo"}, func(p string) bool { return strings.HasPrefix(dep, p) })
			if ours && floors[top] <= 2 && strings.Contains(host, ".") && !allowed {
				t.Errorf("%s compiles %s", paths[0], dep)
			}
			checked++
		}
	}
	if checked == 0 {
		t.Error("no import was checked")
	}
}

func TestProtocolsAndExamplesHaveNoPrivileges(t *testing.T) {
	for _, line := range list(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./protocols/...", "./examples/...") {
		paths := strings.Fields(line)
		for _, dep := range paths[1:] {
			if strings.HasPrefix(dep, module) && strings.Contains(dep+"/", "/internal/") {
				t.Errorf("%s imports %s", paths[0], dep)
			}
		}
	}
}

func TestInTheLabOnlyTheCatalogNamesProtocols(t *testing.T) {
	var importers []string
	for _, path := range list(t, "-f", `{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`, "./lab/...") {
		if path == "" {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		isProtocol := func(spec *ast.ImportSpec) bool { return strings.Contains(spec.Path.Value, module+"protocols/") }
		if slices.ContainsFunc(file.Imports, isProtocol) {
			importers = append(importers, file.Name.Name+"/"+filepath.Base(path))
		}
	}
	if !slices.Equal(importers, []string{"cli/builtin.go"}) {
		t.Errorf("these files import protocols: %s", importers)
	}
}

func TestTheRootInternalHoldsOnlyWhatSeveralFoldersUse(t *testing.T) {
	users := map[string]map[string]bool{}
	for _, line := range list(t, "-f", `{{.ImportPath}} {{join .Imports " "}} {{join .TestImports " "}} {{join .XTestImports " "}}`, "./...") {
		paths := strings.Fields(line)
		for _, dep := range paths[1:] {
			if top, ours := folder(paths[0]); ours {
				if users[dep] == nil {
					users[dep] = map[string]bool{}
				}
				users[dep][top] = true
			}
		}
	}
	for _, helper := range list(t, "./internal/...") {
		if len(users[helper]) < 2 {
			t.Errorf("%s belongs beside its only user: %v", helper, users[helper])
		}
	}
}

// What a team needs, such as Noise and QUIC, is compiled only into programs that import it.
func TestASmallRouterGainsNoDependency(t *testing.T) {
	allowed := []string{"", strings.TrimSuffix(module, "/"), "go.uber.org/multierr", "go.uber.org/zap", "golang.org/x/net", "golang.org/x/sys", "golang.zx2c4.com/wireguard"}
	for _, line := range list(t, "-deps", "-f", "{{.ImportPath}} {{with .Module}}{{.Path}}{{end}}", "./routing", "./adapters/udp") {
		path, from, _ := strings.Cut(line, " ")
		if !slices.Contains(allowed, from) || path == module+"identity" {
			t.Errorf("routing or adapters/udp compiles %s", path)
		}
	}
	for _, dep := range list(t, "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "./identity") {
		if dep != module+"identity" {
			t.Errorf("identity compiles %s", dep)
		}
	}
}
