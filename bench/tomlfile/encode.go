package tomlfile

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// Encode writes the values of v that differ from those of defaults, secrets included.
func Encode[T any](v, defaults *T) ([]byte, error) {
	var out bytes.Buffer
	err := encodeSection(&out, reflect.ValueOf(v).Elem(), reflect.ValueOf(defaults).Elem(), "")
	return out.Bytes(), err
}

func encodeSection(out *bytes.Buffer, v, defaults reflect.Value, section string) error {
	fields, usual := members(v, defaults, section)
	header := fmt.Sprintf("\n[%s]\n", section)
	for i, f := range fields {
		if isSection(f.value.Type()) || reflect.DeepEqual(f.value.Interface(), usual[i].Interface()) {
			continue
		}
		value := f.value.Interface()
		if key, ok := value.(interface{ Hex() string }); ok { // a key hides from every other way of printing
			value = key.Hex()
		}
		line, err := toml.Marshal(map[string]any{f.name: value})
		if err != nil {
			return fmt.Errorf("%s: %w", f.path, err)
		}
		out.WriteString(header)
		out.Write(line)
		header = ""
	}
	for i, f := range fields {
		if isSection(f.value.Type()) {
			if err := encodeSection(out, f.value, usual[i], f.path); err != nil {
				return err
			}
		}
	}
	return nil
}

// members lists a struct's fields or a map's entries, and the default of each.
func members(v, defaults reflect.Value, section string) (fields []field, usual []reflect.Value) {
	if v.Kind() == reflect.Struct {
		for _, f := range fieldsOf(defaults, section) {
			usual = append(usual, f.value)
		}
		return fieldsOf(v, section), usual
	}
	keys := v.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
	for _, key := range keys {
		fields = append(fields, field{name: key.String(), path: join(section, key.String()), value: v.MapIndex(key)})
		usual = append(usual, reflect.Zero(v.Type().Elem()))
	}
	return fields, usual
}
