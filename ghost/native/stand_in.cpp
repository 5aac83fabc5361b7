// Takes the place of ThreadSanitizer's runtime for the loader. The hooks are in libghost-native, which is
// loaded first.
