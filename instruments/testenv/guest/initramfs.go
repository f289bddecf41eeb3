package guest

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path"
	"slices"
)

// writeInitramfs packs files, which maps guest paths to this machine's, in the
// "newc" cpio format that the kernel unpacks.
func writeInitramfs(to string, files map[string]string) error {
	const folder, regular = 0o040755, 0o100755
	var archive bytes.Buffer
	inode := 0
	pad := func() { archive.Write(make([]byte, -archive.Len()&3)) }
	add := func(name string, mode int, data []byte) {
		inode++
		archive.WriteString("070701")
		// Inode, mode, owner, group, links, time, size, four device numbers, name size, checksum.
		for _, field := range []int{inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0} {
			fmt.Fprintf(&archive, "%08X", field)
		}
		archive.WriteString(name + "\x00")
		pad()
		archive.Write(data)
		pad()
	}
	made := map[string]bool{"/": true}
	var makeFolder func(name string)
	makeFolder = func(name string) {
		if !made[name] {
			made[name] = true
			makeFolder(path.Dir(name))
			add(name[1:], folder, nil)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if !path.IsAbs(name) {
			return fmt.Errorf("the guest's path %q is not absolute", name)
		}
		data, err := os.ReadFile(files[name])
		if err != nil {
			return err
		}
		makeFolder(path.Dir(name))
		add(name[1:], regular, data)
	}
	add("TRAILER!!!", 0, nil)
	return os.WriteFile(to, archive.Bytes(), 0o600)
}
