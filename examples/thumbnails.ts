// Makes a thumbnail of every image in a folder, and writes them to the folder `thumbnails`. Each image is read only
// when a task needs it. Decoding is the browser's, so this does not run with --runtime node.
//
//   tabcluster run --example thumbnails --file photos
//
// In the workbench, drop a folder of images on the page first.

const LONGEST_SIDE = 256;

const images = Object.keys(files).filter((path) => /\.(avif|bmp|gif|jpe?g|png|webp)$/i.test(path));
const made = sc.accumulator(0, { name: 'thumbnails' });
const unreadable = sc.collectionAccumulator<string>({ name: 'unreadable images' });

async function thumbnailOf(image: ImageBitmap): Promise<Blob> {
  const scale = Math.min(1, LONGEST_SIDE / Math.max(image.width, image.height));
  const [width, height] = [image.width, image.height].map((side) => Math.max(1, Math.round(side * scale)));
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d') as OffscreenCanvasRenderingContext2D;
  context.imageSmoothingQuality = 'high';
  context.drawImage(image, 0, 0, width, height);
  image.close();
  return canvas.convertToBlob({ type: 'image/webp', quality: 0.85 });
}

if (images.length === 0) {
  console.log('There are no images. Give a folder of them with --file, or drop one on the page.');
} else {
  await sc
    .binaryFiles(images.map((path) => files[path]))
    .flatMap(async ([path, bytes]): Promise<[string, Blob][]> => {
      const image = await createImageBitmap(new Blob([bytes])).catch(() => unreadable.add(path));
      if (!image) return [];
      const thumbnail = await thumbnailOf(image);
      made.add(1);
      // The old extension stays, since a.jpg and a.png may lie side by side. A browser without WebP gives PNG.
      return [[`${path}.${thumbnail.type.replace('image/', '')}`, thumbnail]];
    })
    .saveAsFiles('thumbnails', { mode: 'overwrite' });

  console.log(`thumbnails: ${made.value}`);
  for (const path of unreadable.value) console.log(`unreadable: ${path}`);
}
