package tomlfile

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/BurntSushi/toml"

	"mcxbench/bench/internal/spelling"
)

type table = map[string]toml.Primitive

// decoder fills the target key by key, where the library would stop at the first mistake.
type decoder struct {
	*File
	meta    toml.MetaData
	all     []field
	aliases map[string]field // by lower-case name
	secrets map[string]bool  // by lower-case name, without the section
}

// probe learns a value's TOML type.
type probe struct{ kind reflect.Kind }

func (p *probe) UnmarshalTOML(value any) error {
	p.kind = reflect.ValueOf(value).Kind()
	return nil
}

func (d *decoder) kindOf(value toml.Primitive) reflect.Kind {
	var p probe
	_ = d.meta.PrimitiveDecode(value, &p) // a probe takes anything
	return p.kind
}

func (d *decoder) table(t table, target reflect.Value, section string) {
	keys := slices.SortedFunc(maps.Keys(t), func(a, b string) int {
		return cmp.Or(cmp.Compare(d.places.line(section, a), d.places.line(section, b)), cmp.Compare(a, b))
	})
	for _, key := range keys {
		if target.Kind() == reflect.Map {
			d.entry(t[key], target, key, section)
		} else if f, ok := d.find(target, key, section); ok {
			d.fill(t[key], f, d.places.line(section, key))
		} else if !strings.HasPrefix(key, brokenSection) {
			d.unknown(t[key], target, key, section)
		}
	}
}

// tables fills a slice from an array of tables, in place of what it held.
func (d *decoder) tables(value toml.Primitive, f field) (complaint string) {
	var items []toml.Primitive
	notTable := func(item toml.Primitive) bool { return d.kindOf(item) != reflect.Map }
	if d.kindOf(value) != reflect.Slice || d.meta.PrimitiveDecode(value, &items) != nil || slices.ContainsFunc(items, notTable) {
		return fmt.Sprintf("must be a list of sections, each headed [[%s]]", f.path)
	}
	f.value.Set(reflect.MakeSlice(f.value.Type(), len(items), len(items)))
	for i, item := range items {
		path := Item(f.path, i)
		d.fill(item, field{name: f.name, path: path, value: f.value.Index(i)}, d.places.lines[strings.ToLower(path)])
	}
	return ""
}

func (d *decoder) find(target reflect.Value, key, section string) (field, bool) {
	for _, f := range fieldsOf(target, section) {
		if strings.EqualFold(f.name, key) {
			return f, true
		}
	}
	f, ok := d.aliases[strings.ToLower(key)]
	return f, ok
}

// entry fills one entry of a map, whose keys are for the caller to judge.
func (d *decoder) entry(value toml.Primitive, target reflect.Value, key, section string) {
	if target.IsNil() {
		target.Set(reflect.MakeMap(target.Type()))
	}
	element := reflect.New(target.Type().Elem()).Elem()
	d.fill(value, field{name: key, path: join(section, key), value: element}, d.places.line(section, key))
	target.SetMapIndex(reflect.ValueOf(key).Convert(target.Type().Key()), element)
}

func (d *decoder) unknown(value toml.Primitive, target reflect.Value, key, section string) {
	line, kind := d.places.line(section, key), d.kindOf(value)
	what := "key"
	if kind == reflect.Map {
		what = "section"
	}
	m := Mistake{Line: line, Key: join(section, key), Text: "no such " + what}
	var names, elsewhere []string
	for _, f := range fieldsOf(target, section) {
		names = append(names, f.name)
	}
	here := strings.Join(names, ", ")
	for _, f := range d.all {
		names = append(names, f.aliases...)
		if strings.EqualFold(f.name, key) {
			elsewhere = append(elsewhere, f.home)
		}
	}
	if near, ok := spelling.Nearest(key, names); ok {
		m.Text += fmt.Sprintf("; did you mean %s?", near)
		d.spoilt[join(section, near)] = true // its absence is this same mistake
	} else if len(elsewhere) > 0 && kind != reflect.Map {
		m.Text += " here; it belongs " + strings.Join(elsewhere, " or ")
	} else {
		m.Text += "; the choices are " + here
	}
	d.mistakes = append(d.mistakes, m)
}

func (d *decoder) fill(value toml.Primitive, f field, line int) {
	kind := d.kindOf(value)
	complaint := ""
	earlier, twice := d.lines[f.path]
	d.lines[f.path] = line
	switch {
	case isSection(f.value.Type()):
		var inner table
		if kind != reflect.Map || d.meta.PrimitiveDecode(value, &inner) != nil {
			complaint = fmt.Sprintf("must be a section, [%s]", f.path)
			break
		}
		d.table(inner, f.value, f.path)
	case twice:
		complaint = fmt.Sprintf("is set on line %d too, under another name", earlier)
	case isTables(f.value.Type()):
		complaint = d.tables(value, f)
	default:
		complaint = d.leaf(value, kind, f)
	}
	if complaint != "" {
		d.spoilt[f.path] = true
		d.mistakes = append(d.mistakes, Mistake{Line: line, Key: f.path, Text: complaint})
	}
}

// leaf decodes one value, and returns what is wrong with it.
func (d *decoder) leaf(value toml.Primitive, kind reflect.Kind, f field) (complaint string) {
	target := f.value.Addr().Interface()
	_, isTime := target.(*time.Duration)
	_, isText := target.(encoding.TextUnmarshaler)
	_, isOwn := target.(toml.Unmarshaler)
	var text string
	switch {
	case isTime && kind != reflect.String: // the library would read 10 as 10 ns
		return `needs a unit, in quotes, such as "10s"`
	case f.secret && kind != reflect.String: // as a number it would lose its leading zeros
		return "must be in quotes"
	case kind == reflect.String && !f.secret && (isText || isTime) && d.meta.PrimitiveDecode(value, &text) == nil:
		return setText(f.value, strings.TrimSpace(text))
	}
	err := d.meta.PrimitiveDecode(value, target)
	var refusal toml.ParseError
	switch {
	case err == nil && f.value.CanFloat() && (math.IsNaN(f.value.Float()) || math.IsInf(f.value.Float(), 0)):
		return "must be a finite number"
	case err == nil:
		return ""
	case (isText || isOwn) && errors.As(err, &refusal):
		return refusal.Message
	}
	return "must be " + describe(f.value.Type())
}

func setText(v reflect.Value, text string) (complaint string) {
	if own, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := own.UnmarshalText([]byte(text)); err != nil {
			return err.Error()
		}
		return ""
	}
	duration, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		return fmt.Sprintf(`%q is not a time such as "500ms", "10s" or "2m"`, text)
	}
	v.SetInt(int64(duration))
	return ""
}

func describe(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer:
		return describe(t.Elem())
	case t.Kind() == reflect.Slice:
		return "a list in [ ], each item " + describe(t.Elem())
	case t.Kind() == reflect.Bool:
		return "true or false, without quotes"
	case zero.CanUint() && t.Bits() < 64:
		return fmt.Sprintf("a whole number from 0 to %d, without quotes", uint64(1)<<t.Bits()-1)
	case zero.CanInt(), zero.CanUint():
		return "a whole number, without quotes"
	case zero.CanFloat():
		return "a number, without quotes"
	}
	return "text in quotes"
}
