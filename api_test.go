package hopkit_test

import (
	"fmt"
	"go/ast"
	"go/doc"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopkit/hopkit/internal/simtest"
	_ "github.com/hopkit/hopkit/lab/cli" // compiled first, so that go list finds it in the cache
)

// libraries returns the folders of the packages that users import.
func libraries(t *testing.T) (dirs []string) {
	for _, path := range list(t, "./...") {
		top, ours := folder(path)
		if ours && floors[top] < 6 && !strings.Contains(path, "/internal") {
			dirs = append(dirs, strings.TrimPrefix(path, module))
		}
	}
	return dirs
}

func TestTheAPIIsAsListed(t *testing.T) {
	compiled := map[string]string{}
	for _, line := range list(t, "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", "./lab/...", "./routingtest", "./meshtest", "./team", "./adapters/...") {
		path, file, _ := strings.Cut(line, " ")
		compiled[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var lines []string
	for _, dir := range libraries(t) {
		pkg, err := packages.Import(module + dir)
		if err != nil {
			t.Fatal(dir, err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				for _, line := range declare(object) {
					lines = append(lines, dir+": "+line)
				}
			}
		}
	}
	simtest.CheckListing(t, "api/go.txt", lines)
}

// declare gives a line to each thing that a user can rely on. The names of parameters are not among them.
func declare(object types.Object) []string {
	spell := func(t types.Type) string {
		if f, ok := t.(*types.Signature); ok && f.TypeParams().Len() == 0 {
			t = types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic())
		}
		return types.TypeString(t, func(p *types.Package) string {
			if p == object.Pkg() {
				return ""
			}
			return p.Name()
		})
	}
	name := object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprint(name, " ", spell(object.Type()), " = ", object.Val())}
	case *types.TypeName:
	default:
		return []string{name + " " + spell(object.Type())}
	}
	var lines []string
	receiver := object.Type()
	switch under := receiver.Underlying().(type) {
	case *types.Struct:
		lines, receiver = []string{name + " struct"}, types.NewPointer(receiver)
		for field := range under.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
			}
		}
	case *types.Interface:
		lines = []string{name + " interface"}
	default:
		lines, receiver = []string{name + " " + spell(under)}, types.NewPointer(receiver)
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() && len(method.Index()) == 1 {
			lines = append(lines, name+"."+method.Obj().Name()+" "+spell(method.Type()))
		}
	}
	return lines
}

func unnamed(values *types.Tuple) *types.Tuple {
	var bare []*types.Var
	for v := range values.Variables() {
		bare = append(bare, types.NewParam(0, nil, "", v.Type()))
	}
	return types.NewTuple(bare...)
}

// The linter sees to the comments on exported names.
func TestEveryPackageHasACommentAndAnExampleThatRuns(t *testing.T) {
	for _, dir := range libraries(t) {
		paths, _ := filepath.Glob(dir + "/*.go")
		var files []*ast.File
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		if !slices.ContainsFunc(files, func(f *ast.File) bool { return strings.HasPrefix(f.Doc.Text(), "Package ") }) {
			t.Errorf("%s has no package comment", dir)
		}
		if !slices.ContainsFunc(doc.Examples(files...), func(e *doc.Example) bool { return e.Output != "" }) {
			t.Errorf("%s has no example with an output", dir)
		}
	}
}
