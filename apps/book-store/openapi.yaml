# Laid over the document that the code generates. The version is the package's.
info:
  title: Book store
  summary: A catalogue of books that can be searched, imported and exported.
