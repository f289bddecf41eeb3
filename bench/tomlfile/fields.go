package tomlfile

import (
	"encoding"
	"reflect"
	"strings"

	"github.com/BurntSushi/toml"
)

// field is a place in the target that a key can fill.
type field struct {
	name    string
	path    string
	home    string // where it belongs in a file, in words
	aliases []string
	secret  bool
	value   reflect.Value
}

// fieldsOf lists a struct's fields, with those of embedded structs among them.
func fieldsOf(v reflect.Value, section string) []field {
	var fields []field
	for i := range v.NumField() {
		f := v.Type().Field(i)
		name, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		switch {
		case f.Anonymous && name == "" && f.Type.Kind() == reflect.Struct:
			fields = append(fields, fieldsOf(v.Field(i), section)...)
		case f.IsExported() && name != "" && name != "-":
			fields = append(fields, field{
				name: name, path: join(section, name), value: v.Field(i), secret: f.Tag.Get("secret") == "true",
				aliases: strings.FieldsFunc(f.Tag.Get("px"), func(r rune) bool { return r == ',' }),
			})
		}
	}
	return fields
}

// isSection says whether a type is written as a table whose keys we match one by one.
func isSection(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	if p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) || p.Implements(reflect.TypeFor[toml.Unmarshaler]()) {
		return false
	}
	return t.Kind() == reflect.Struct && t.PkgPath() != "time" || t.Kind() == reflect.Map && t.Key().Kind() == reflect.String
}

// isTables says whether a type is written as an array of tables.
func isTables(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && isSection(t.Elem()) && !reflect.PointerTo(t).Implements(reflect.TypeFor[toml.Unmarshaler]())
}

// survey notes the other names and the secrets in all of the target's fixed sections.
func (d *decoder) survey(v reflect.Value, section, home string) {
	for _, f := range fieldsOf(v, section) {
		f.home = home
		d.all = append(d.all, f)
		for _, name := range append(f.aliases, f.name) {
			d.secrets[strings.ToLower(name)] = d.secrets[strings.ToLower(name)] || f.secret
		}
		for _, alias := range f.aliases {
			d.aliases[strings.ToLower(alias)] = f
		}
		if f.value.Kind() == reflect.Struct && isSection(f.value.Type()) {
			d.survey(f.value, f.path, "under ["+f.path+"]")
		} else if t := f.value.Type(); isTables(t) && t.Elem().Kind() == reflect.Struct {
			d.survey(reflect.New(t.Elem()).Elem(), f.path, "under [["+f.path+"]]")
		}
	}
}
