package settings

import "reflect"

// WithoutSecrets returns a copy in which every key and password is left out.
func (s *Settings) WithoutSecrets() *Settings {
	public := *s
	forget(reflect.ValueOf(&public).Elem())
	return &public
}

func forget(section reflect.Value) {
	for i := range section.NumField() {
		switch field := section.Type().Field(i); {
		case !field.IsExported():
		case field.Tag.Get("secret") == "true":
			section.Field(i).SetZero()
		case field.Type.Kind() == reflect.Struct:
			forget(section.Field(i))
		}
	}
}
